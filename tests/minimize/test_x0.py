"""A starting point is evaluated first, and seeds the local search."""

import numpy as np
import pytest
from scipy import optimize

from direct_sampler import Categorical, Float, Int, minimize
from tests.drive import ALL_VARIANTS
from tests.minimize.functions import BOUNDS, Recorded, bowl, points_of, ripples

pytestmark = pytest.mark.filterwarnings("error")
X0 = (7.3, 12.1)


def needle(x):
    """A bowl, and far from its bottom a narrow and deeper well, on whose rim X0 lies."""
    return bowl(x) / 100 - 5 * np.exp(-bowl(x, np.array([7.4, 12.2])) / 0.01)


@pytest.mark.parametrize("variant", [*ALL_VARIANTS, "auto"])
def test_it_comes_first_and_its_basin_is_followed_down(variant):
    function = Recorded(needle)
    options = {"variant": variant, "local_search": True, "max_evals": 30}
    result = optimize.minimize(function, X0, method=minimize, bounds=BOUNDS, options=options)
    assert function.points[0] == X0
    assert result.x == pytest.approx([7.4, 12.2], abs=1e-2)
    if variant != "guided":
        assert minimize(needle, BOUNDS, **options).fun > -1


@pytest.mark.parametrize("variant", [name for name in ALL_VARIANTS if name != "guided"])
def test_the_twelve_keep_their_sequences_and_never_repeat_it(variant):
    alone = points_of(minimize(ripples, BOUNDS, variant, max_evals=30).engine)
    for x0 in (X0, alone[0], alone[9]):
        minimize(function := Recorded(ripples), BOUNDS, variant, x0=x0, max_evals=30)
        assert function.points == list(dict.fromkeys([x0, *alone]))[:30]


@pytest.mark.parametrize("options", [{}, {"constraints": optimize.Bounds(-9, 20)}])
def test_guided_learns_from_it(options):
    def later_points(value_at_x0):
        function = Recorded(lambda x: value_at_x0 if tuple(x) == X0 else bowl(x))
        minimize(function, BOUNDS, "guided", x0=X0, max_evals=12, **options)
        assert function.points[0] == X0
        return function.points[1:]

    assert later_points(-50.0) != later_points(500.0)


@pytest.mark.parametrize("method", [{}, {"variant": "auto"}, {"variant": "guided"}])
def test_a_resumed_run_goes_on_as_if_never_stopped(method, tmp_path):
    options = {"x0": X0, "max_evals": 10, **method}
    function = Recorded(ripples, fails_at=[1, 2, 6])
    while function.fails_at:
        with pytest.raises(KeyboardInterrupt):
            minimize(function, BOUNDS, checkpoint=tmp_path / "run.json", **options)
    minimize(function, BOUNDS, checkpoint=tmp_path / "run.json", **options)
    assert function.points == points_of(minimize(ripples, BOUNDS, **options).engine)


@pytest.mark.parametrize(
    ("space", "x0", "first"),
    [
        ([(0, 1)], 0.25, (0.25,)),
        ([(0, 1)], np.array(0.25), (0.25,)),
        ([Int(0, 9), (1, 1)], np.array([3.0, 1.0]), (3, 1)),
        ({"a": Float(1, 9, log=True), "b": Categorical(["x", "y"])}, {"b": "y", "a": 2}, (2, "y")),
    ],
)
def test_it_is_taken_in_any_form(space, x0, first):
    minimize(function := Recorded(len), space, x0=x0, max_evals=1)
    assert function.points == [first]


@pytest.mark.parametrize(
    ("x0", "message"),
    [
        ([0, 99], "x0 is not a point within bounds: parameter 'x1': 99"),
        ([0, np.nan], "'x1': nan"),
        ([0], "expected 2 values"),
        ({"x0": 0}, "lacks.*'x1'"),
    ],
)
def test_a_bad_one_is_refused(x0, message):
    with pytest.raises(ValueError, match=message):
        minimize(bowl, BOUNDS, x0=x0)


@pytest.mark.parametrize(
    ("x0", "message", "first"),
    [([-9, 3], "outside bounds", (-5, 3)), ([np.nan, 3], "goes on without it", (2.5, 7.5))],
)
def test_scipys_minimize_may_pass_a_placeholder(x0, message, first):
    function = Recorded(bowl)
    with pytest.warns(optimize.OptimizeWarning, match=message):
        optimize.minimize(function, x0, method=minimize, bounds=BOUNDS, options={"maxfev": 1})
    assert function.points == [first]
