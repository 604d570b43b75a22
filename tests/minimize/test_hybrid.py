"""What local_search=True and "auto" promise."""

import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress

import numpy as np
import pytest
from scipy import optimize

from direct_sampler import Categorical, Direct, Float, Int, Quantile, minimize
from tests.drive import ALL_VARIANTS
from tests.interrupts import interrupt_at
from tests.minimize.functions import BOUNDS, Recorded, bowl, points_of, ripples

pytestmark = pytest.mark.filterwarnings("error")
hybrids = pytest.mark.parametrize(
    "method", [{"variant": "auto"}, {"local_search": True}], ids=["auto", "local"]
)


@pytest.mark.parametrize("variant", ALL_VARIANTS)
def test_a_variant_keeps_its_own_points_beside_the_local_searches(variant):
    budget = 40 if variant == "guided" else 250
    function = Recorded(ripples)
    result = minimize(function, BOUNDS, variant, local_search=True, max_evals=budget)
    assert points_of(result.engine) == function.points
    assert len(set(function.points)) == result.nfev == budget
    alone = points_of(minimize(ripples, BOUNDS, variant, maxiter=max(1, result.nit - 1)).engine)
    assert len(alone) < budget
    assert set(alone) < set(function.points)


def test_the_engine_has_the_variants_partition_and_can_go_on():
    hybrid = minimize(ripples, BOUNDS, local_search=True, maxiter=8)
    alone = minimize(ripples, BOUNDS, maxiter=8)
    assert hybrid.nfev > alone.nfev
    engine = pickle.loads(pickle.dumps(hybrid)).engine
    assert (engine.n_evaluations, engine.best.value) == (hybrid.nfev, hybrid.fun)
    assert engine.rectangles().lower.tolist() == alone.engine.rectangles().lower.tolist()
    assert engine.ask().params == alone.engine.ask().params


@hybrids
@pytest.mark.parametrize("budget", [1, 2, 4, 7, 23, 600])
def test_every_evaluation_is_counted_new_and_inside(method, budget):
    function = Recorded(lambda x: ripples(x) + 30 * x[1])  # Its minimum is on a bound.
    result = minimize(function, BOUNDS, max_evals=budget, **method)
    assert len(function.points) == len(set(function.points)) == result.nfev == budget
    assert all(-5 <= a <= 10 and 0 <= b <= 15 for a, b in function.points)
    assert result.fun == min(function.function(np.array(x)) for x in function.points)


@hybrids
def test_a_curved_valley_takes_a_fraction_of_a_plain_searchs_evaluations(method):
    options = {"bounds": [(-2, 3)] * 4, "f_min": 0, "f_min_rtol": 1e-6, "max_evals": 800}
    assert minimize(optimize.rosen, **options, **method).reason == "f_min"
    assert minimize(optimize.rosen, **options).fun > 1e-2


@hybrids
@pytest.mark.parametrize("n", [2, 3, 6])
def test_a_valley_that_is_narrow_beside_the_box_is_followed_to_its_end(method, n):
    options = {"f_min": 0, "f_min_rtol": 1e-9, "max_evals": 10_000}
    assert minimize(optimize.rosen, [(-1000, 2000)] * n, **options, **method).reason == "f_min"


@hybrids
@pytest.mark.parametrize("width", [1e5, 1e6, 1e9])
@pytest.mark.parametrize("shift", [0, 0.3])
def test_a_wide_box_costs_no_precision(method, width, shift):
    options = {"f_min": 0, "f_min_rtol": 1e-10, "max_evals": 2000}
    middle = shift * width
    box = [(middle - width / 2, middle + width / 2)] * 2
    result = minimize(lambda x: optimize.rosen(x - middle), box, **options, **method)
    assert result.reason == "f_min"


@hybrids
def test_a_long_valley_in_a_wide_box_is_followed_to_its_end(method):
    options = {"f_min": 0, "f_min_rtol": 1e-9, "max_evals": 10_000}
    assert minimize(optimize.rosen, [(-1e5, 2e5)] * 2, **options, **method).reason == "f_min"


@pytest.mark.parametrize("tolerance", [{"len_tol": 1e-2}, {"len_tol": 1e-4}, {"vol_tol": 1e-8}])
def test_auto_meets_a_tolerance_soon_after_the_default_variant(tolerance):
    options = {"bounds": [(-5, 10)] * 4, "max_evals": 20_000, "vectorized": True, **tolerance}
    alone, auto = minimize(ripples, **options), minimize(ripples, variant="auto", **options)
    assert auto.reason == alone.reason == next(iter(tolerance))
    assert auto.nfev < 3 * alone.nfev
    assert auto.fun <= alone.fun


@hybrids
@pytest.mark.parametrize("factor", [2.0**-200, 2.0**200])
def test_a_descent_does_not_depend_on_the_scale_of_the_values(method, factor):
    def points(function):
        return points_of(minimize(function, BOUNDS, max_evals=40, **method).engine)

    assert points(lambda x: factor * optimize.rosen(x)) == points(optimize.rosen)


AWKWARD = {
    "failures beside the minimum": (lambda x: math.nan if x[0] < 1 else bowl(x), 1e-6),
    "failure at the centre": (lambda x: None if x[1] > 4 else bowl(x), 1e-10),
    "infinities": (lambda x: -math.inf if x[0] > 2 else math.inf if x[1] > 5 else bowl(x), 1e-10),
    "plateau": (lambda x: min(bowl(x), 2.0), 1e-10),
    "stairs": (lambda x: np.floor(4 * bowl(x)), 0),
    "kink": (lambda x: abs(x[0] + x[1] - 2) + 3 * abs(x[0] - x[1]), 1e-4),
    "float32": (lambda x: np.float32(1 + bowl(x)) - 1, 1e-6),
    "huge cliff": (lambda x: 1.7e308 if x[0] > 1.5 else bowl(x), 1e-10),
    "huge range": (lambda x: 1.7e308 * math.tanh(bowl(x) / 9 - 2), -1.6e308),
}


@hybrids
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_functions_are_minimised(method, name):
    function, target = AWKWARD[name]
    function = Recorded(function)
    result = minimize(function, BOUNDS, max_evals=700, **method)
    assert result.fun <= target
    assert len(set(function.points)) == result.nfev == 700


@hybrids
@pytest.mark.parametrize("value", [3.0, math.nan])
def test_a_function_without_a_slope_gets_its_budget(method, value):
    result = minimize(lambda x: value, BOUNDS, max_evals=400, **method)
    assert (result.nfev, result.success) == (400, value == 3)


def test_a_plateau_costs_one_descent():
    plain = minimize(lambda x: 1.0, BOUNDS, maxiter=20)
    assert minimize(lambda x: 1.0, BOUNDS, maxiter=20, local_search=True).nfev <= plain.nfev + 6


@hybrids
def test_every_kind_of_dimension_together(method):
    space = {
        "rate": Float(1e-6, 1, log=True),
        "depth": Int(1, 30),
        "kind": Categorical(["a", "b", "c"]),
        "fixed": (2, 2),
        "share": Quantile(np.sqrt, np.square),
    }

    def loss(x):
        rate, depth, kind, fixed, share = x
        assert (type(depth), fixed) == (int, 2) and 1e-6 <= rate <= 1 and 0 <= share <= 1
        return (math.log10(rate) + 2.2) ** 2 + abs(depth - 7) + (kind != "c") + (share - 0.3) ** 2

    function = Recorded(loss)
    result = minimize(function, space, max_evals=700, **method)
    assert result.fun < 1e-8
    assert len(set(function.points)) == 700


def test_a_descent_holds_integers_fixed():
    space = [Float(-5, 10), Int(0, 80)]
    hybrid = minimize(bowl, space, local_search=True, maxiter=2)
    start = minimize(bowl, space, maxiter=1).params
    local = set(points_of(hybrid.engine)) - set(points_of(minimize(bowl, space, maxiter=2).engine))
    assert {n for _, n in local} == {list(start.values())[1]}
    assert min(abs(a - 1) for a, _ in local) < 1e-6


@hybrids
@pytest.mark.parametrize(
    ("space", "size"), [([Int(0, 8), Int(0, 6), Categorical([4, 1])], 126), ([(2, 2)], 1)]
)
def test_a_finite_space_is_covered_once(method, space, size):
    function = Recorded(bowl)
    is_pointless = "local_search" in method
    with pytest.warns(UserWarning, match="without floats") if is_pointless else nullcontext():
        result = minimize(function, space, **method)
    assert (result.reason, result.nfev, len(set(function.points))) == ("exhausted", size, size)


@hybrids
@pytest.mark.parametrize("bounds", [(1, 1 + 1e-13), (-1.7e308, 1.7e308), (-1e-300, 0.0)])
def test_extreme_ranges_give_no_repeats(method, bounds):
    function = Recorded(lambda x: abs(x[0] / 2 - bounds[1] / 2))
    result = minimize(function, [bounds], max_evals=500, **method)
    assert len(set(function.points)) == result.nfev
    assert all(bounds[0] <= x <= bounds[1] for (x,) in function.points)


@hybrids
def test_many_dimensions(method):
    def chain(x):
        return bowl(x) + (np.diff(x) ** 2).sum(axis=-1) + (x[:, 0] - 1) ** 4

    options = {"max_evals": 6000, "f_min": 0, "vectorized": True}
    assert minimize(chain, [(-1, 2)] * 120, **options, **method).reason == "f_min"


def test_auto_solves_a_rough_slanted_valley():
    """Neither gradients nor axes help here."""
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]

    def rough(x):
        return (np.floor(abs((x - 1.3) @ turn) * [10, 50, 300, 2000]) ** 2).sum(axis=-1)

    options = {"bounds": [(-5, 5)] * 4, "max_evals": 5000, "f_min": 0, "vectorized": True}
    assert minimize(rough, variant="auto", **options).reason == "f_min"
    assert minimize(rough, **options).reason == "max_evals"


@hybrids
def test_every_way_to_evaluate_gives_the_same_points(method):
    def trials(**options):
        return minimize(ripples, BOUNDS, max_evals=300, **method, **options).engine.trials()

    serial = trials()
    with ThreadPoolExecutor(3) as threads:
        assert trials(workers=threads) == trials(workers=threads.map) == serial
    assert trials(vectorized=True) == trials(workers=2) == serial


@hybrids
def test_a_gradients_points_are_one_batch(method):
    batches = []
    options = {"max_evals": 60, "vectorized": True}
    minimize(lambda x: batches.append(x) or ripples(x), [(-5, 9)] * 5, **options, **method)
    assert {len(x) for x in batches if 0 < np.ptp(x, axis=0).max() < 1e-6} == {5}


@hybrids
@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"f_min": 0}, "f_min"),
        ({"maxiter": 4}, "maxiter"),
        ({"vol_tol": 1e-3}, "vol_tol"),
        ({"len_tol": 0.03}, "len_tol"),
        ({"max_evals": 77}, "max_evals"),
    ],
)
def test_a_finished_run_stays_finished(method, options, reason, tmp_path):
    options = {"checkpoint": tmp_path / "run.json", **method, **options}
    first = minimize(Recorded(ripples), BOUNDS, **options)
    again = minimize(function := Recorded(ripples), BOUNDS, **options)
    assert function.points == []
    assert (again.reason, again.nfev, again.nit) == (reason, first.nfev, first.nit)
    assert first.reason == reason


@hybrids
def test_resuming_anywhere_gives_the_unbroken_run(method, tmp_path):
    def holed(x):
        return math.nan if x[0] > 6 else ripples(x)

    path, options = tmp_path / "run.json", {"max_evals": 450, **method}
    whole = minimize(holed, BOUNDS, **options)
    function = Recorded(holed, fails_at=[1, 2, 3, 5, 9, 16, 28, 48, 81, 135, 223, 366])
    while function.fails_at:
        with pytest.raises(KeyboardInterrupt):
            minimize(function, BOUNDS, checkpoint=path, **options)
        assert Direct.load(path).n_evaluations == len(function.points)
    minimize(function, BOUNDS, checkpoint=path, **options | {"max_evals": 401})
    resumed = minimize(function, BOUNDS, checkpoint=path, **options)
    assert function.points == points_of(whole.engine)
    assert resumed.engine.trials() == whole.engine.trials()


@pytest.mark.slow
@hybrids
def test_ctrl_c_anywhere_leaves_a_checkpoint_that_resumes(method, tmp_path):
    whole = minimize(ripples, BOUNDS, max_evals=25, **method).engine.trials()
    for n_lines in itertools.count(1, 131):
        options = {"max_evals": 25, "checkpoint": tmp_path / f"{n_lines}.json", **method}
        with suppress(KeyboardInterrupt), interrupt_at(n_lines, "direct_sampler"):
            minimize(ripples, BOUNDS, **options)
            break
        assert minimize(ripples, BOUNDS, **options).engine.trials() == whole
    assert n_lines > 1000


@hybrids
@pytest.mark.parametrize("error", [StopIteration(), ValueError(), TypeError()])
def test_an_error_passes_through_scipys_solver(method, error):
    for fails_at in range(6, 14):
        with pytest.raises(type(error)) as raised:
            minimize(Recorded(ripples, fails_at, error), BOUNDS, **method)
        assert raised.value is error


@hybrids
def test_the_callback_sees_every_batch_and_can_stop_a_descent(method, capsys):
    seen = []

    def watch(intermediate_result):
        seen.append(intermediate_result.fun)
        if intermediate_result.fun < 1e-3:
            raise StopIteration

    result = minimize(optimize.rosen, BOUNDS, callback=watch, progress=True, **method)
    assert (result.reason, result.fun) == ("callback", seen[-1])
    assert seen == sorted(seen, reverse=True) and seen[-2] >= 1e-3
    shown = capsys.readouterr().err
    assert f"{result.nfev}/1000" in shown and f"best={result.fun:.6g}" in shown


@pytest.mark.parametrize("variant", ["auto", "guided", "1-DTDV-GL"])
def test_the_plots_show_every_result(variant):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    from direct_sampler import plot

    budget = 45 if variant == "guided" else 200
    result = minimize(ripples, BOUNDS, variant, local_search=True, max_evals=budget)
    left, middle, right = figure.subplots(1, 3)
    assert len(plot.plot_partition(result, ax=left).collections[1].get_offsets()) == budget
    assert plot.plot_convergence(result, ax=middle).lines[0].get_ydata()[-1] == result.fun
    assert len(plot.plot_selection(result, ax=right).collections[0].get_offsets()) > 1
