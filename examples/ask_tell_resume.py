"""Keep four threads busy with ask and tell, save in mid-flight, and resume from the file."""

import tempfile
import time
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path

from direct_sampler import Candidate, Direct, Float, Int

N_WORKERS = 4


def experiment(temperature: float, layers: int) -> float:
    time.sleep(layers / 2000)  # Trials take uneven times.
    return (temperature - 61.5) ** 2 / 100 + abs(layers - 7)


def work(search: Direct, path: Path, n_evaluations: int) -> None:
    with ThreadPoolExecutor(N_WORKERS) as pool:
        running: dict[Future[float], Candidate] = {}
        while search.n_evaluations < n_evaluations:
            for candidate in search.ask_batch(N_WORKERS - len(running)):
                running[pool.submit(experiment, **candidate.params)] = candidate
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                search.tell(running.pop(future), future.result())
            search.save(path)


with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "search.json")
    space = {"temperature": Float(20, 90), "layers": Int(1, 12)}
    work(Direct(space, parallel="eager"), path, n_evaluations=30)

    search = Direct.load(path)
    print("resumed", search)
    for candidate in search.pending:  # Their workers are gone.
        search.release(candidate)
    work(search, path, n_evaluations=80)
    print("best", search.best)
