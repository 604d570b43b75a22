"""CPU time and memory of the engine on Rastrigin's function, beside scipy and NLopt. Linux only.

Run: python -m benchmarks.speed [peers] [variants] [dimensions] [files]
"""

import argparse
import multiprocessing
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import nlopt
import numpy as np
import scipy.optimize

from benchmarks.markdown import print_table
from direct_sampler import VARIANTS, Direct, minimize

PARTS = ("peers", "variants", "dimensions", "files")
LOW, HIGH = -4.0, 7.3
OURS = ("N-DTC-IO", "1-DTC-GL", "N-DTC-IO, vectorized", "1-DTC-GL, vectorized")
SOLVERS = ("scipy", "NLopt", *OURS, "function alone")
# Noise only ever adds time, so short runs are repeated and the quickest counts.
EVALUATIONS_PER_FIGURE, MOST_REPEATS = 400_000, 15


def rastrigin(x: Any, gradient: Any = None) -> Any:
    return 10 * x.shape[-1] + (x * x - 10 * np.cos(2 * np.pi * x)).sum(axis=-1)


def in_new_process(function: Callable[..., Any], *args: Any) -> Any:
    """So that one measurement's memory is not another's."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, args)


def solve(solver: str, n: int, budget: int) -> int:
    """Run one solver, and return the number of evaluations that it made."""
    bounds = [(LOW, HIGH)] * n
    if solver == "function alone":
        x = np.linspace(LOW, HIGH, n)
        return sum(1 for _ in range(budget) if rastrigin(x))
    if solver == "scipy":
        limits = {"maxfun": budget, "maxiter": budget, "vol_tol": 0, "len_tol": 0}
        return int(scipy.optimize.direct(rastrigin, bounds, locally_biased=False, **limits).nfev)
    if solver == "NLopt":
        search = nlopt.opt(nlopt.GN_DIRECT, n)
        search.set_lower_bounds(LOW)
        search.set_upper_bounds(HIGH)
        search.set_min_objective(rastrigin)
        search.set_maxeval(budget)
        search.optimize(np.zeros(n))
        return int(search.get_numevals())
    variant, _, mode = solver.partition(", ")
    return int(minimize(rastrigin, bounds, variant, max_evals=budget, vectorized=bool(mode)).nfev)


def compare(n: int, budget: int, solvers: tuple[str, ...] = SOLVERS) -> list[str]:
    """The number of evaluations, then each solver's least µs per evaluation over that many.

    scipy finishes the round that passes its budget, and ends some runs early. So it goes first,
    and all others make as many evaluations as it did. They take turns, to share any drift.
    """
    micros: dict[str, list[float]] = {solver: [] for solver in solvers}
    count = budget
    for _ in range(min(max(1, EVALUATIONS_PER_FIGURE // budget), MOST_REPEATS)):
        for solver in solvers:
            start = time.process_time()
            made = solve(solver, n, budget if solver == "scipy" else count)
            micros[solver].append((time.process_time() - start) / made * 1e6)
            if solver == "scipy":
                count = made
            elif made != count:
                raise RuntimeError(f"{solver} made {made} evaluations instead of {count}")
    return [f"{count:,}", *(f"{min(micros[s]):.1f}" if s in micros else "-" for s in SOLVERS)]


class Snapshot(NamedTuple):
    """A search's size so far, its mean time per evaluation, and its peak memory."""

    evaluations: int
    rectangles: int
    micros: float
    bytes: int


def memory(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def grow(variant: str, budgets: list[int], seconds: float) -> list[Snapshot]:
    """The engine's own time and peak memory at each budget, or where `seconds` ran out."""
    search, snapshots = Direct([(LOW, HIGH)] * 10, variant), []
    baseline, start = memory("VmRSS"), time.process_time()
    for budget in budgets:
        while search.n_evaluations < budget and time.process_time() - start < seconds:
            ids, points = search.ask_array(budget - search.n_evaluations)
            before = time.process_time()
            values = rastrigin(points)
            start += time.process_time() - before
            search.tell_array(ids, values)
        count, spent = search.n_evaluations, time.process_time() - start
        peak = memory("VmHWM") - baseline
        snapshots.append(Snapshot(count, search.n_rectangles, spent / count * 1e6, peak))
    return snapshots


def time_files(budget: int) -> list[str]:
    search = minimize(rastrigin, [(LOW, HIGH)] * 10, max_evals=budget, vectorized=True).engine
    with tempfile.TemporaryDirectory() as folder:
        path, start = Path(folder, "search.json"), time.process_time()
        search.save(path)
        saved = time.process_time()
        Direct.load(path).ask()  # The first use replays the rounds.
        seconds = saved - start, time.process_time() - saved
        return [f"{budget:,}", *(f"{s:.1f}" for s in seconds), f"{path.stat().st_size / 1e6:.0f}"]


def print_comparison(cases: list[tuple[Any, ...]]) -> None:
    columns = [in_new_process(compare, *case) for case in cases]
    header = ["µs per evaluation", *(f"{case[0]}-D" for case in cases)]
    print_table(header, zip(["Evaluations", *SOLVERS], *columns, strict=True))


def variant_rows(budgets: list[int], seconds: float) -> Iterator[list[str]]:
    for variant in VARIANTS:
        early, late = in_new_process(grow, variant, budgets, seconds)
        is_short = late.evaluations < budgets[-1]
        yield [
            f"{variant} (stopped at {late.evaluations:,})" if is_short else variant,
            f"{early.micros:.1f}",
            f"{late.micros:.1f}",
            f"{late.micros / early.micros:.2f}",
            f"{early.rectangles / early.evaluations:.1f}, {late.rectangles / late.evaluations:.1f}",
            f"{late.bytes / late.evaluations:,.0f}",
            f"{late.bytes / late.rectangles:,.0f}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS, help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--budget", type=int, default=10**6, help="the largest budget")
    parser.add_argument("--seconds", type=float, default=100, help="CPU limit for one variant")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no part is called {min(unknown)!r}; choose from {', '.join(PARTS)}")
    if args.budget < 100:
        parser.error("--budget must be at least 100")
    budgets = [args.budget // 100, args.budget // 10, args.budget]
    if "peers" in args.parts:
        print_comparison([*((10, budget) for budget in budgets), (10, args.budget, SOLVERS[1:])])
    if "variants" in args.parts:
        header = ["Variant", *(f"µs at {budget:,}" for budget in budgets[1:]), "Growth"]
        header += ["Rectangles per evaluation", "Bytes per evaluation", "Bytes per rectangle"]
        print_table(header, variant_rows(budgets[1:], args.seconds))
    if "dimensions" in args.parts:
        print_comparison([(n, budgets[1]) for n in (2, 50, 200)])
    if "files" in args.parts:
        rows = (in_new_process(time_files, budget) for budget in budgets[1:])
        print_table(["Evaluations", "save, s", "load, s", "File, MB"], rows)


if __name__ == "__main__":
    main()
