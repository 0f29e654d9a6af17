"""The gallery's scripts run, their answers stand up to other methods, and the page quotes them."""

import contextlib
import functools
import io
import re
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import boxwood

pytest.importorskip("matplotlib")
optimize = pytest.importorskip("scipy.optimize")
special = pytest.importorskip("scipy.special")

ROOT = Path(__file__).parents[2]
GALLERY = ROOT / "examples/gallery"
NAMES = sorted(path.stem for path in GALLERY.glob("*.py") if path.stem != "picture")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Runs a script once, and gives its globals, what it printed and its picture."""
    import matplotlib

    folder = tmp_path_factory.mktemp("gallery")

    @functools.cache
    def script(name):
        # SVG is quicker to write, so only one script takes the default of PNG.
        file = folder / (f"{name}.png" if name == "arm" else f"{name}.svg")
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(folder)
            patch.syspath_prepend(GALLERY)
            patch.setattr(sys, "argv", [name] if name == "arm" else [name, str(file)])
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                names = runpy.run_path(str(GALLERY / f"{name}.py"), run_name="__main__")
        return SimpleNamespace(**names, printed=printed.getvalue(), file=file)

    with matplotlib.rc_context():
        yield script
    sys.modules.pop("picture", None)


def assert_proved(result, count):
    assert result.complete and [s.proof for s in result.solutions] == ["unique"] * count
    assert len(np.unique(result.points.round(6), axis=0)) == count


def changes_of_sign(values):
    return np.count_nonzero(np.diff(np.sign(values)))


def numbers(text):
    return set(re.findall(r"-?\d+(?:\.\d+)?", text))


@pytest.mark.parametrize("name", NAMES)
def test_a_script_draws_and_prints_what_the_page_quotes(name, run):
    script = run(name)
    assert script.file.read_bytes().startswith(b"\x89PNG" if name == "arm" else b"<?xml")
    assert (ROOT / f"docs/pictures/{name}.png").stat().st_size < 70_000
    sections = (ROOT / "docs/gallery.md").read_text("utf-8").split("\n## ")[1:]
    [section] = [text for text in sections if f"gallery/{name}.py" in text]
    assert f"pictures/{name}.png" in section
    claim = section.split("**Proved:**")[1].split("\n\n")[0]
    quoted = numbers(re.sub(r"`[^`]*`", "", claim))
    assert quoted and quoted <= numbers(script.printed)


def test_the_robot_has_the_six_poses_that_its_degree_allows(run):
    arm = run("arm")
    assert_proved(arm.result, 6)
    for x, y, angle in arm.result.points:
        placed = complex(x, y) + np.exp(1j * angle) * (arm.CORNERS @ [1, 1j])
        assert np.allclose(abs(placed - arm.PIVOTS @ [1, 1j]), arm.LENGTHS, rtol=1e-10)


def test_the_reactor_is_steady_where_its_heat_balances(run):
    def surplus(t):
        return 100 / (1 + np.exp(8000 / t - 8000 / 350) / 0.8) - (t - 305)

    reactor = run("reactor")
    assert_proved(reactor.result, 3)
    assert changes_of_sign(surplus(np.linspace(250, 500, 1000))) == 3
    expected = [optimize.brentq(surplus, *ends) for ends in ((250, 330), (330, 370), (370, 500))]
    assert np.allclose(reactor.result.points[:, 1], expected, rtol=1e-10)
    assert reactor.stable == [True, False, True]


def test_the_curve_and_its_folds_have_their_closed_forms(run):
    def curve(c):
        return np.column_stack([c / (1 - c) * np.exp(-6 * c), c])

    diagram = run("bifurcation")
    assert_proved(diagram.result, 2)
    # At a fold, 6 c (1 - c) = 1.
    assert np.allclose(diagram.result.points, curve(0.5 + np.array([1, -1]) / np.sqrt(12)))
    assert diagram.branch.complete and {s.component for s in diagram.branch.solutions} == {0}
    low, high = diagram.branch.boxes.transpose(2, 0, 1)
    for point in curve(np.linspace(0.011, 0.97, 200)):
        assert ((low <= point) & (point <= high)).all(axis=1).any()


def test_the_fibre_has_a_mode_for_each_cutoff_below_v(run):
    fibre = run("fibre")
    for order, result in enumerate(fibre.results):
        # The cutoffs are the zeros of J of one order less, and the first mode has none.
        cutoffs = special.jn_zeros(abs(order - 1), 5)
        assert_proved(result, np.sum(cutoffs < fibre.V) + (order == 0))
    assert len(fibre.modes) == 10
    for b, n, _ in fibre.modes:
        u, w = fibre.V * np.sqrt([1 - b, b])
        inside = u * special.jvp(n, u) / special.jv(n, u)
        assert inside == pytest.approx(w * special.kvp(n, w) / special.kv(n, w))


@pytest.mark.parametrize(("gain", "unstable"), [(0.5, 0), (1, 2)])
def test_the_delay_has_as_many_roots_as_the_argument_principle_counts(gain, unstable, run):
    delay = run("delay")
    corners = [-2 - 25j, 3 - 25j, 3 + 25j, -2 + 25j, -2 - 25j]
    border = np.interp(np.linspace(0, 4, 20_000), range(5), corners)
    phase = np.unwrap(np.angle(delay.characteristic(border, gain)))
    result = delay.results[gain]
    assert_proved(result, round((phase[-1] - phase[0]) / (2 * np.pi)))
    assert np.allclose(delay.characteristic(result.points, gain), 0)
    assert np.sum(result.points.real > 0) == unstable


def test_the_fit_is_what_scipy_finds_from_the_truth_and_beats_a_grid(run):
    fit = run("fit")
    assert fit.result.success and len(fit.result.solutions) == 1
    polished, _ = optimize.curve_fit(fit.ring, fit.times, fit.readings, p0=[2, 0.15, 6])
    assert np.allclose(fit.best, polished, atol=1e-5)
    assert fit.result.objective == pytest.approx((fit.squares(polished),) * 2)
    assert fit.result.objective[1] <= fit.profile.min() < fit.squares(fit.local)


def test_the_energy_is_flat_at_points_that_fit_a_torus(run):
    surface = run("energy")
    assert_proved(surface.result, 16)
    for point in surface.result.points:
        assert np.allclose(optimize.approx_fprime(point, surface.energy), 0, atol=1e-6)
    assert [len(surface.minima), len(surface.saddles), len(surface.maxima)] == [4, 8, 4]


def test_the_pendulum_decays_on_a_grid_and_not_at_the_counterexample(run):
    def level_and_excess(x, y):
        level = 3 * x * x + 2 * x * y + 2 * y * y
        return level, (6 * x + 2 * y) * y - (2 * x + 4 * y) * (np.sin(x) + y) + level / 100

    pendulum = run("pendulum")
    assert pendulum.result.holds is True and pendulum.wider.holds is False
    level, excess = level_and_excess(*np.mgrid[-4:4:400j, -4:4:400j])
    assert (excess[level <= 19] <= 0).all()
    # The bounds cut nothing off the ellipse.
    assert level[[0, -1]].min() > 20 and level[:, [0, -1]].min() > 20
    level, excess = level_and_excess(*pendulum.wider.counterexample)
    assert level <= 20 and excess > 0


def test_the_least_worst_error_alternates_four_times(run):
    minimax = run("minimax")
    assert minimax.result.success and minimax.shipped.holds
    error = minimax.error(np.linspace(0, 1, 20_001), minimax.result.x)
    assert abs(error).max() == pytest.approx(minimax.result.fun, rel=1e-5)
    # By Chebyshev's theorem, that makes three coefficients the best.
    assert changes_of_sign(error[abs(error) > 0.9999 * minimax.result.fun]) == 3


@pytest.mark.parametrize("name", ["arm", "reactor", "fibre", "fit"])
def test_a_model_has_the_answer_of_its_script(name, run):
    model = ROOT / f"examples/{name}.num"
    text = model.read_text("utf-8")
    assert text.startswith("// ") and "Input:" not in text
    assert max(map(len, text.splitlines())) <= 70
    result = boxwood.solve(model, timeout=30)
    assert result.success and all(s.proof != "unproved" for s in result.solutions)
    script = run(name)
    expected = [[n, b] for b, n, _ in script.modes] if name == "fibre" else script.result.points
    np.testing.assert_allclose(
        sorted(result.points.tolist()), sorted(map(list, expected)), atol=1e-7
    )
