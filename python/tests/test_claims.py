"""Claims, quantifiers and certificates."""

import math

import numpy as np
import pytest

import boxwood


def test_a_claim_holds_fails_or_is_undecided():
    holds = boxwood.prove(lambda x: np.log(x) <= x - 1, (0.01, 50))
    assert holds.holds is True and holds.success and holds.counterexample is None
    fails = boxwood.prove(lambda x: math.sin(x) <= x, (-1, 1))
    assert fails.holds is False and not fails.success and fails.counterexample < 0
    tie = boxwood.prove(lambda x: np.sin(2 * x) <= 2 * np.sin(x) * np.cos(x), (0.1, 0.2))
    assert tie.holds is None and not tie.success and tie.solutions
    assert holds and not fails and not tie
    assert boxwood.roots(lambda x: x * x + 1, (0, 1))


def test_a_claim_fails_where_it_is_undefined():
    result = boxwood.prove(lambda x: np.sqrt(x) >= 0, (-1, 1))
    assert result.holds is False and result.counterexample < 0


def test_a_claim_may_branch_and_have_several_parts():
    def claim(x):
        return [x[0] < 1 or x[0] ** 2 >= x[0], x[1] ** 2 >= 0]

    assert boxwood.prove(claim, [(-3, 3)] * 2).holds is True


def test_a_claim_about_integers():
    assert boxwood.prove(lambda n: n * n >= n, (-40, 40), integers=[0]).holds is True


def test_a_claim_must_be_a_comparison():
    with pytest.raises(boxwood.TraceError, match="comparison"):
        boxwood.prove(lambda x: x * x, (0, 1))


def test_the_largest_disc_under_a_parabola():
    def fits(p):
        return boxwood.forall(lambda t: t * t + (t * t - 1) ** 2 >= p[0] ** 2, (-2, 2))

    result = boxwood.maximize(lambda p: p[0], [(0, 3)], constraints=fits)
    assert result.success and result.objective[0] <= 0.75**0.5 <= result.objective[1]


def test_each_forall_of_a_loop_keeps_its_own_index():
    def above(x):
        return [boxwood.forall(lambda t: x[k] >= math.sin(t) + k, (0, 3)) for k in range(2)]  # noqa: B023

    result = boxwood.minimize(np.sum, [(-9, 9)] * 2, constraints=above)
    assert result.success and np.allclose(result.x, [1, 2], atol=1e-4)


def test_forall_takes_several_variables_and_branches():
    def above(x):
        return boxwood.forall(lambda t: x >= (t[0] if t[0] < t[1] else 0.5 * t[1]), [(0, 1)] * 2)

    assert boxwood.minimize(lambda x: x, (-9, 9), constraints=above, gap=1e-2).fun >= 1 - 1e-9


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (lambda x: ~boxwood.forall(lambda t: x > t, (0, 1)), "negated"),
        (lambda x: boxwood.forall(lambda t: t > 0, (0, x)), "fixed"),
        (lambda x: boxwood.forall(lambda t: x - t, (0, 1)), "comparisons"),
    ],
)
def test_misuses_of_forall_are_refused(constraint, message):
    with pytest.raises(boxwood.TraceError, match=message):
        boxwood.roots(lambda x: x * x - 2, (0, 3), constraints=constraint)


def test_forall_by_itself_decides():
    assert boxwood.forall(lambda t: t * t <= t, (0, 1)) is True


def test_a_certificate_of_a_function_fits_only_that(tmp_path):
    path = tmp_path / "roots.proof"
    result = boxwood.roots(lambda x: x * x - 2, (-3, 3), certificate=path)
    assert result.certified and "exactly 2 solutions" in boxwood.verify(result, path)
    with pytest.raises(ValueError, match="another model"):
        boxwood.verify(boxwood.roots(lambda x: x * x - 3, (-3, 3)), path)


def test_a_certificate_of_a_text(tmp_path):
    text, path = "Variable: x; Body: prove exp(x) > x;", tmp_path / "claim.proof"
    assert boxwood.solve(text=text, certificate=path).holds
    assert boxwood.verify(None, path, text=text).startswith("The claim is defined and true")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: boxwood.prove(lambda x: x > 0, (0, 1), constraints=lambda x: x > 0), "given="),
        (lambda: boxwood.verify(lambda x: x > 0, "proof"), "result of the call"),
        (lambda: boxwood.forall(lambda x, t: x > t, (0, 1)), "only the quantified"),
    ],
)
def test_a_call_by_habit_is_told_what_to_write(call, message):
    with pytest.raises(TypeError, match=message):
        call()
