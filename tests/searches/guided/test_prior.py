"""A guided search that starts from a guess or from an earlier search."""

import json
import math
import pickle

import numpy as np
import pytest

from direct_sampler import Categorical, Direct, Float, Int, Ordinal
from direct_sampler._searches.guided.lattice import Lattice
from direct_sampler._searches.guided.prior import PriorAdviser
from direct_sampler._space import Space
from direct_sampler.integration import Prior

SPACE = {
    "rate": Float(1e-5, 1, log=True),
    "a": Float(0, 1),
    "b": Float(0, 1),
    "depth": Int(1, 12),
    "kind": Categorical(["x", "y", "z"]),
}
GUESS = {"rate": math.pi * 1e-4, "a": 0.123456789012345678, "b": 0.8, "depth": 3, "kind": "z"}


def bowl(params):
    return (
        (math.log10(params["rate"]) + 3.7) ** 2 / 25
        + (params["a"] - 0.15) ** 2
        + (params["b"] - 0.85) ** 2
        + (params["depth"] - 3) ** 2 / 144
        + 0.2 * (params["kind"] != "z")
    )


def run(search, n, loss=bowl):
    tried = []
    for candidate in search.candidates(n):
        search.tell(candidate, loss(candidate.params))
        tried.append(candidate.params)
    return tried


def guided(prior, space=SPACE, **options):
    return Direct(space, "guided", prior=prior, **options)


def earlier(loss=bowl, n=60, space=SPACE, direction="minimize"):
    """A search of random trials."""
    search, rng = Direct(space, direction=direction), np.random.default_rng(0)
    for _ in range(n):
        params = {name: draw(dimension, rng) for name, dimension in space.items()}
        search.add(params, loss(params))
    return search


def draw(dimension, rng):
    if isinstance(dimension, Categorical):
        return dimension.choices[rng.integers(len(dimension.choices))]
    if isinstance(dimension, Int):
        return int(rng.integers(dimension.low, dimension.high + 1))
    if dimension.log:
        return math.exp(rng.uniform(math.log(dimension.low), math.log(dimension.high)))
    return rng.uniform(dimension.low, dimension.high)


def best_after(n, prior, loss=bowl):
    return min(map(loss, run(guided(prior), n, loss)))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"seed": 3},
        {"cheap": {"depth": 1}},
        {"batch_size": 4},
        {"allowed": lambda p: p["a"] < 0.5},
    ],
)
def test_a_guess_is_tried_first_exactly_and_once(options):
    tried = run(guided(GUESS, **options), 8)
    assert tried[0] == GUESS
    assert GUESS not in tried[1:]


def test_guesses_come_in_order_and_then_the_earlier_best():
    then, other = earlier(), GUESS | {"a": 1.0}
    tried = run(guided([then, GUESS, other]), 3)
    assert tried == [GUESS, other, then.best.params]


def test_a_guess_follows_results_that_were_added():
    search = guided(GUESS)
    for depth in range(4, 12):
        search.add(GUESS | {"depth": depth}, depth)
    assert search.ask().params == GUESS


def test_what_a_guess_leaves_out_is_central_or_cheap_or_from_the_earlier_best():
    guess, then = {"rate": 3e-4}, earlier()
    for options in ({}, {"cheap": {"depth": 1}}):
        assert guided(guess, **options).ask().params == guided(None, **options).ask().params | guess
    assert guided([guess, then]).ask().params == then.best.params | guess


def test_a_guess_is_completed_so_that_it_is_allowed():
    space = {"heads": Int(1, 16), "width": Int(16, 256)}
    search = guided({"heads": 7}, space, allowed=lambda p: p["width"] % p["heads"] == 0)
    first = search.ask().params
    assert (first["heads"], first["width"] % 7) == (7, 0)


def test_a_forbidden_guess_is_skipped_with_a_warning():
    with pytest.warns(UserWarning, match="guess .* not tried, because allowed forbids"):
        tried = run(guided(GUESS, allowed=lambda p: p["kind"] != "z"), 8)
    assert {params["kind"] for params in tried} == {"x", "y"}


def test_the_best_earlier_trial_that_is_allowed_comes_first():
    then = earlier()
    allowed = [row for row in then.trials() if row["params_kind"] == "x"]
    first = guided(then, allowed=lambda p: p["kind"] == "x").ask().params
    assert bowl(first) == min(row["value"] for row in allowed)


def test_earlier_results_are_not_results():
    search = guided(earlier(lambda params: bowl(params) - 100))
    assert (search.best, search.n_evaluations) == (None, 0)
    run(search, 5)
    assert search.best.value >= 0
    assert len(search.trials()) == 5


def test_scale_and_direction_of_the_earlier_scores_do_not_matter():
    flipped = earlier(lambda params: -1024 * bowl(params), direction="maximize")
    assert run(guided(flipped), 8) == run(guided(earlier()), 8)


def test_the_search_begins_around_a_guess():
    def distance(prior):
        tried = run(guided(prior, batch_size=8), 8)[1:]
        return np.mean([math.hypot(p["a"] - 0.9, p["b"] - 0.1) for p in tried])

    assert distance({"a": 0.9, "b": 0.1}) < distance(None) / 2


@pytest.mark.parametrize(
    "prior",
    [{"rate": 1.0, "a": 1.0, "b": 0.0, "depth": 12, "kind": "x"}, earlier(lambda p: -bowl(p))],
    ids=["guess", "search"],
)
def test_a_wrong_prior_fades(prior):
    assert best_after(1, prior) > 1
    assert best_after(35, prior) < 0.01


def test_of_two_earlier_searches_the_one_that_agrees_is_followed():
    assert best_after(12, [earlier(), earlier(lambda p: -bowl(p))]) < best_after(12, None) / 2


def test_ranges_may_move_and_parameters_come_and_go():
    then = earlier()
    space = {"a": Float(0.4, 2), "depth": Ordinal([2, 20]), "kind": Categorical(["w", "x"])}
    space |= {"new": Float(0, 2), "b": Float(0.5, 0.5)}
    best = min(
        (row for row in then.trials() if row["params_kind"] == "x"), key=lambda r: r["value"]
    )
    tried = run(guided(then, space), 8, lambda params: params["a"] + params["new"])
    assert best["params_a"] < 0.4
    assert tried[0] == {"a": 0.4, "depth": 2, "kind": "x", "new": 1.0, "b": 0.5}


@pytest.mark.parametrize("prior", [{}, [], {"fixed": 1}, Prior.of_trials([{"fixed": 1}], [0])])
def test_a_prior_that_knows_no_axis_changes_nothing(prior):
    space = SPACE | {"fixed": Int(1, 1)}
    assert run(guided(prior, space), 6) == run(guided(None, space), 6)


def test_a_finite_space_is_still_covered_once():
    space = {"depth": Int(1, 4), "kind": Categorical(["x", "y", "z"])}
    search = guided([{"depth": 2}, earlier()], space)
    tried = run(search, 99, lambda params: params["depth"])
    assert len({tuple(params.values()) for params in tried}) == len(tried) == 12
    assert search.exhausted


@pytest.mark.parametrize(
    "options", [{}, {"batch_size": 3}, {"seed": 1}, {"direction": ["minimize"] * 2}]
)
@pytest.mark.parametrize("stop", [0, 1, 6])
def test_a_stored_search_goes_on_as_if_it_had_never_stopped(options, stop):
    def loss(params):
        return [bowl(params), params["a"] * -1] if "direction" in options else bowl(params)

    search = guided([{"a": 0.3}, earlier(n=20)], **options)
    run(search, stop, loss)
    saved, pickled = json.dumps(search.to_dict()), pickle.dumps(search)
    rest = run(search, 9, loss)
    assert run(Direct.from_dict(json.loads(saved)), 9, loss) == rest
    assert run(pickle.loads(pickled), 9, loss) == rest


def test_eager_workers_all_get_points_and_seeds_differ_after_the_first():
    then = earlier()
    searches = [guided(then, parallel="eager", seed=seed) for seed in (1, 2)]
    one, two = ([search.ask().params for _ in range(8)] for search in searches)
    assert one[0] == two[0] == then.best.params
    assert len({str(params) for params in one + two}) == 15


def test_a_prior_is_pickled_by_its_public_name():
    prior = Prior.of([GUESS, earlier(n=5)])
    assert b"_prior" not in pickle.dumps(prior)
    assert pickle.loads(pickle.dumps(prior)) == prior


def prior_mean(prior, space, positions, targets):
    """What the model would expect along the first axis, given results at `positions`."""
    lattice = Lattice(Space(space))
    adviser = PriorAdviser(lattice, Prior.of(prior), lattice.centre, None)
    (fit,) = adviser.advise(None, len(targets)).prior_means
    line = np.linspace(0, 1, 11)[:, None]
    return fit(np.array(positions)[:, None], np.array(targets))(line, line >= 0)


@pytest.mark.parametrize(
    "prior", [{"a": 0.0}, earlier(lambda p: p["a"] ** 2, 12, {"a": Float(0, 1)})]
)
def test_a_prior_is_trusted_as_far_as_the_results_agree(prior):
    positions = np.repeat(np.linspace(0, 1, 10), 4)
    agreeing = (positions**2 - np.mean(positions**2)) / np.std(positions**2)
    rises = [
        np.diff(prior_mean(prior, {"a": (0, 1)}, positions, targets)[[0, -1]])[0]
        for targets in (agreeing, np.resize([1.0, -1.0], 40), -agreeing)
    ]
    assert np.divide(rises, np.ptp(agreeing)) == pytest.approx([1, 0, -1], abs=0.2)


@pytest.mark.parametrize(
    ("dimension", "value_at"),
    [
        (Float(0, 1), lambda unit: unit),
        (Float(1, 100, log=True), lambda unit: 100**unit),
        (Int(0, 1000), lambda unit: round(1000 * unit)),
    ],
)
def test_trials_beyond_a_range_keep_their_distance(dimension, value_at):
    """Moved onto its end, the many poor ones would hide that the end is the best place."""
    units = np.linspace(-0.9, 0.9, 19).tolist()
    prior = Prior.of_trials([{"a": value_at(u)} for u in units], [(u - 0.1) ** 2 for u in units])
    assert prior_mean(prior, {"a": dimension}, [0.5], [0.0]).argmin() == 1


@pytest.mark.parametrize(
    "losses",
    [[1.0], [2.0] * 6, [1.0] + [None] * 5, [-1e308, 1e308, 0.0, 5e-324, math.inf, math.nan]],
    ids=["one", "ties", "failures", "extremes"],
)
@pytest.mark.filterwarnings("error")
def test_an_earlier_search_that_says_little_still_gives_its_best(losses):
    trials = [{"a": i / 7, "kind": "x"} if i % 2 else {"b": i / 7} for i in range(len(losses))]
    tried = run(guided(Prior.of_trials(trials, losses)), 6)
    assert tried[0]["b"] == 0


def test_an_earlier_search_with_branches_starts_in_the_best_one():
    def loss(params):
        return params["a"] + 0.5 if params["kind"] == "x" else abs(params["b"] - 0.2)

    space = {"kind": Categorical(["x", "y"]), "a": Float(0, 1), "b": Float(0, 1)}
    trials = [{"kind": k, n: i / 9} for k, n in ("xa", "yb") for i in range(10)]
    search = guided(Prior.of_trials(trials, map(loss, trials)), space, batch_size=5)
    first_round = [candidate.params for candidate in search.ask_batch()]
    assert first_round[0] == {"kind": "y", "a": 0.5, "b": 2 / 9}
    assert {params["kind"] for params in first_round} == {"y"}


def test_the_last_of_three_lambdas_is_still_the_guess_after_saving():
    space = {"f": Categorical([lambda: 1, lambda: 2, lambda: 3]), "a": Float(0, 1)}
    saved = json.dumps(guided({"f": space["f"].choices[2]}, space).to_dict())
    assert Direct.from_dict(json.loads(saved), space).ask().params["f"]() == 3
