"""scipy's constraints: the function sees feasible points alone."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from direct_sampler import Categorical, Direct, Float, Int, minimize
from tests.drive import ALL_VARIANTS
from tests.minimize.functions import BOUNDS, Recorded, bowl, points_of, ripples

pytestmark = pytest.mark.filterwarnings("error")
hybrids = pytest.mark.parametrize(
    "method", [{"variant": "auto"}, {"local_search": True}], ids=["auto", "local"]
)
# Under either, the bowl is lowest at (2, 2).
HALF_PLANE = LinearConstraint([[1, 1]], 4, np.inf)
DISC = NonlinearConstraint(lambda x: bowl(x, 3.0), -np.inf, 2)


@pytest.mark.parametrize("variant", [*ALL_VARIANTS, "auto"])
def test_every_variant_spends_its_budget_on_new_feasible_points(variant):
    function, budget = Recorded(bowl), 15 if variant == "guided" else 40
    result = minimize(function, BOUNDS, variant, constraints=DISC, max_evals=budget)
    assert len(set(function.points)) == len(function.points) == result.nfev == budget
    assert max(bowl(np.array(function.points), 3.0)) <= 2
    assert (result.success, result.maxcv) == (True, 0)
    assert 2 <= result.fun < 2.5  # Over the disc it runs from 2 to 18.


@hybrids
@pytest.mark.parametrize(
    "constraints",
    [
        HALF_PLANE,
        [DISC],
        (HALF_PLANE, DISC),
        Bounds(2, [np.inf, 3]),
        LinearConstraint([1, 1], 4, 4),
        LinearConstraint(sparse.csr_array([[-1, -1]]), ub=-4),
        LinearConstraint([[1, 1], [2, 2]], [4, 8], [4, 8]),
        LinearConstraint(np.eye(2), 2, 2),
        NonlinearConstraint(lambda x: [x[0] * x[1], x[0]], [4, -np.inf], [4, np.inf]),
        NonlinearConstraint(lambda x: 1e-20 * (x[0] + x[1]), 4e-20, 1),
        NonlinearConstraint(lambda x: 1e20 * (x[0] + x[1] - 4), 0, 0),
        NonlinearConstraint(lambda x: x[0] + x[1] if x[1] < 7 else np.nan, 4, np.inf),
        {"type": "ineq", "fun": lambda x, total: x.sum() - total, "args": (4,)},
        [{"type": "eq", "fun": lambda x: x.sum() - 4}, DISC],
    ],
)
def test_every_form_gives_the_minimum_on_the_boundary(method, constraints):
    options = {"constraints": constraints, "f_min": 2, "f_min_rtol": 1e-8, "max_evals": 200}
    result = minimize(bowl, BOUNDS, **options, **method)
    assert (result.reason, result.success) == ("f_min", True)
    assert result.fun > 2 - 1e-10


@pytest.mark.parametrize("seed", range(8))
def test_random_convex_problems_reach_slsqps_minimum(seed):
    rng = np.random.default_rng(seed)
    n = 2 + seed
    inside, target, rows = rng.uniform(-1, 1, n), 3 * rng.normal(size=n), rng.normal(size=(n, n))
    upper = rows @ inside + [0, *rng.uniform(0, 1, n - 1)]
    constraints = [
        LinearConstraint(rows[:1], upper[0], upper[0]),
        LinearConstraint(rows[1:], -np.inf, upper[1:]),
        NonlinearConstraint(lambda x: bowl(x, inside), -np.inf, 1),
    ]
    problem = {"args": (target,), "bounds": [(-2, 2)] * n, "constraints": constraints}
    expected = optimize.minimize(bowl, inside, method="SLSQP", tol=1e-11, **problem).fun
    result = minimize(bowl, variant="auto", f_min=expected, f_min_rtol=1e-7, **problem)
    assert (result.reason, result.maxcv < 1e-10) == ("f_min", True)
    assert result.nfev < 30 * n


def test_the_result_has_the_fields_of_differential_evolution():
    problem = {"constraints": [Bounds(2, 9), LinearConstraint([1, 1], 26, 30)], "maxiter": 9}
    ours = minimize(
        Recorded(bowl, fails_at=1, error=AssertionError),
        BOUNDS,
        **problem,
    )
    theirs = optimize.differential_evolution(bowl, BOUNDS, polish=False, seed=0, **problem)
    assert (ours.success, ours.fun, ours.nfev) == (theirs.success, theirs.fun, 0)
    assert [c.shape for c in ours.constr] == [c.shape for c in theirs.constr]
    assert ours.maxcv == ours.constr_violation == max(map(max, ours.constr))
    assert ours.constr[1] == pytest.approx(26 - ours.x.sum())
    assert sum(map(sum, ours.constr)) == pytest.approx(8)  # No point misses by less.
    assert "No feasible point" in ours.message


@pytest.mark.parametrize(("variant", "count"), [("auto", 0), ("1-DTC-GL", 1), ("guided", 0)])
def test_a_search_without_new_feasible_points_ends(variant, count, monkeypatch):
    limits = "direct_sampler._minimize.hybrid.constrained_cache"
    monkeypatch.setattr(f"{limits}._MOST_IDLE_CALLS", 2000)
    monkeypatch.setattr(f"{limits}._MOST_IDLE_PROPOSALS", 10)
    only_the_centre = NonlinearConstraint(lambda x: x.tolist() == [2.5, 7.5], 2 - count, 2)
    result = minimize(bowl, BOUNDS, variant, constraints=only_the_centre)
    assert (result.reason, result.nfev, result.success) == ("infeasible", count, bool(count))


@pytest.mark.parametrize("variant", ["auto", "1-DTC-GL"])
def test_other_last_digits_of_the_only_feasible_point_keep_no_search_going(variant, monkeypatch):
    monkeypatch.setattr("direct_sampler._minimize.hybrid.constrained_cache._MOST_IDLE_CALLS", 2000)
    calls = []
    origin = NonlinearConstraint(lambda x: calls.append(x) or [x[0] + x[1], x[0] - x[1]], 0, 0)
    result = minimize(bowl, [(-2, 2)] * 2, variant, constraints=origin, max_evals=400)
    assert (result.reason, result.success) == ("infeasible", True)
    assert result.x == pytest.approx([0, 0], abs=1e-9)
    assert len(calls) < 4000


@pytest.mark.parametrize("variant", ["auto", "1-DTC-GL", "guided"])
def test_a_finite_space_ends_when_its_feasible_points_have_run(variant):
    function = Recorded(bowl)
    space = [Int(0, 4), Float(0, 0.4, step=0.1)]
    balance = NonlinearConstraint(lambda x: x[0] / 10 + x[1] - 0.3, 0, 0)
    result = minimize(function, space, variant, constraints=balance)
    assert sorted(function.points) == [(0, 0.3), (1, 0.2), (2, 0.1), (3, 0)]
    assert result.reason == "exhausted"


def test_violations_lead_to_a_few_feasible_integers():
    rare = NonlinearConstraint(lambda x: abs(x - 77).sum(), 0, 2)  # 41 points of 100 million
    assert minimize(bowl, [Int(0, 99)] * 4, constraints=rare, max_evals=5).nfev == 5


def test_every_kind_of_dimension_together():
    space = {"rate": Float(1e-6, 1, log=True), "n": Int(1, 9), "kind": Categorical(["a", "b"])}
    limit = NonlinearConstraint(lambda x: x[0] * x[1], 0, 0.02)

    def loss(x):
        return -math.log10(x[0]) + abs(x[1] - 4) + (x[2] == "a")

    result = minimize(loss, space, "auto", constraints=limit, max_evals=150)
    assert result.params == {"rate": pytest.approx(0.005), "n": 4, "kind": "b"}


@hybrids
def test_a_small_feasible_set_in_a_wide_box(method):
    options = {"constraints": DISC, "f_min": 2, "f_min_rtol": 1e-9, "max_evals": 300}
    assert minimize(bowl, [(-1e6, 2e6)] * 2, **options, **method).reason == "f_min"


def test_scipys_minimize_passes_them_on_and_an_infeasible_x0_moves():
    function = Recorded(bowl)
    options = {"variant": "auto", "maxfev": 30}
    constraints = {"type": "ineq", "fun": lambda x: x[0] + x[1] - 4}
    result = optimize.minimize(
        function, [0, 2], method=minimize, bounds=BOUNDS, constraints=constraints, options=options
    )
    assert function.points[0] == pytest.approx((1, 3))
    assert result.x == pytest.approx([2, 2])


@pytest.mark.parametrize("variant", ["auto", "1-DTC-GL"])
def test_workers_and_checkpoints_give_the_serial_run(variant, tmp_path):
    options = {"bounds": BOUNDS, "variant": variant, "constraints": DISC, "max_evals": 60}
    whole = minimize(ripples, **options)
    with ThreadPoolExecutor(3) as threads:
        assert (
            minimize(ripples, workers=threads, **options).engine.trials() == whole.engine.trials()
        )
    assert minimize(ripples, vectorized=True, **options).engine.trials() == whole.engine.trials()

    function, path = Recorded(ripples, fails_at=[1, 3, 17, 40]), tmp_path / "run.json"
    while function.fails_at:
        with pytest.raises(KeyboardInterrupt):
            minimize(function, checkpoint=path, **options)
    minimize(function, checkpoint=path, **options)
    assert function.points == points_of(whole.engine) == points_of(Direct.load(path))
    assert pickle.loads(pickle.dumps(whole)).engine.ask() is not None


@pytest.mark.parametrize(
    ("saved", "wanted", "message"),
    [
        ((), DISC, "without constraints"),
        (DISC, (), "with constraints"),
        (DISC, Bounds(3, 9), "break these constraints"),
    ],
)
def test_a_checkpoint_under_other_constraints_is_refused(saved, wanted, message, tmp_path):
    path = tmp_path / "run.json"
    minimize(bowl, BOUNDS, constraints=saved, max_evals=9, checkpoint=path)
    with pytest.raises(ValueError, match=message):
        minimize(bowl, BOUNDS, constraints=wanted, checkpoint=path)


def test_an_error_in_a_constraint_reaches_the_user_and_loses_nothing(tmp_path):
    function, limit = Recorded(bowl), Recorded(sum, fails_at=40, error=KeyError)
    options = {"constraints": NonlinearConstraint(limit, 4, 99), "checkpoint": tmp_path / "run"}
    with pytest.raises(KeyError):
        minimize(function, BOUNDS, "auto", **options)
    assert Direct.load(tmp_path / "run").n_evaluations == len(function.points) > 0


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        (bowl, r"constraints\[0\] must be scipy's LinearConstraint"),
        ([DISC, LinearConstraint([1, 1, 1], 0, 1)], r"constraints\[1\] has 3 columns for 2"),
        (NonlinearConstraint(bowl, 2, 1), "nothing satisfies.*lb=2.0 and ub=1.0"),
        (NonlinearConstraint(bowl, np.nan, 1), "nothing satisfies"),
        (NonlinearConstraint(abs, [0, 0, 0], 1), "has 2 values, so lb and ub"),
        (NonlinearConstraint(lambda x: None, 0, 1), "must be real numbers, got None"),
        (NonlinearConstraint(lambda x: x[x > 2], 0, 99), "returned 1 values at.*but 2"),
        (NonlinearConstraint(3, 0, 1), "must be callable"),
        ({"type": "less", "fun": bowl}, "'ineq' or 'eq'"),
    ],
)
def test_a_bad_constraint_is_named(constraints, message):
    with pytest.raises((TypeError, ValueError), match=message):
        minimize(bowl, BOUNDS, constraints=constraints)
