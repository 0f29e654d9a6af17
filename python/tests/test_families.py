"""Interval constants, derivatives, curves and local minima."""

import numpy as np
import pytest

import boxwood


def test_a_root_is_unique_for_each_value_of_an_interval():
    r = boxwood.roots(lambda x, a: x**3 - a, (0, 5), args=boxwood.interval(8, "9.261"))
    (only,) = r.solutions
    assert only.proof == "unique" and 1.99 < only.box[0][0] <= 2 and 2.1 <= only.box[0][1] < 2.11


def test_one_interval_is_one_number_wherever_it_is_used():
    a = boxwood.interval(1, 2)
    r = boxwood.roots(lambda x: [x[0] - a, x[1] * a - a], [(0, 5)] * 2)
    assert r.success and all(s.box[1][0] <= 1 <= s.box[1][1] for s in r.solutions)


@pytest.mark.parametrize("ends", [(2, 1), (0, float("nan")), ("x", 1)])
def test_a_wrong_interval_is_refused(ends):
    with pytest.raises(ValueError, match=r"."):
        boxwood.interval(*ends)


def test_a_jacobian_takes_numbers():
    derivative = boxwood.jacobian(lambda x, c: [x[0] * x[1], c * np.sin(x[0]), 4])
    assert np.allclose(derivative([2, 3], 5), [[3, 2], [5 * np.cos(2), 0], [0, 0]])


def test_a_jacobian_is_partial_where_other_arguments_share_an_unknown():
    r = boxwood.roots(lambda x: boxwood.jacobian(lambda u, v: u * u * v)(x, x) - 8, (0, 5))
    assert np.allclose(r.points, 2)


def test_jacobians_nest():
    second = boxwood.jacobian(boxwood.jacobian(lambda x: x**3 - 6 * x**2))
    assert np.allclose(boxwood.roots(second, (0, 5)).points, 2)


def test_the_two_branches_of_a_hyperbola_are_two_components():
    r = boxwood.roots(lambda p: p[0] * p[1] - 1, [(-3, 3)] * 2)
    assert {(s.component, s.point[0] > 0) for s in r.solutions} == {(0, False), (1, True)}


def test_local_maxima_include_an_end():
    r = boxwood.maximize(np.sin, (0, 7), optima="minima")
    assert np.allclose(r.points.T, [np.pi / 2, 7])


def test_an_inner_jacobian_still_depends_on_the_outer_point():
    def square(x):
        return x * boxwood.jacobian(lambda y: x * y)(2.0)

    assert boxwood.jacobian(square)(3.0) == 6
