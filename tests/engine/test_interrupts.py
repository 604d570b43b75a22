import pytest

from direct_sampler import Direct
from tests.drive import BOX, MIXED, bumpy, mixed, run
from tests.interrupts import interrupt_at


@pytest.mark.parametrize(
    ("variant", "space", "objective"), [("1-DTC-GL", BOX, bumpy), ("1-DTDV-IO", MIXED, mixed)]
)
def test_ctrl_c_anywhere_leaves_a_search_that_goes_on(variant, space, objective):
    unbroken = Direct(space, variant)
    run(unbroken, objective, 10)
    for n_lines in range(1, 900, 5):
        search = Direct(space, variant)
        with pytest.raises(KeyboardInterrupt), interrupt_at(n_lines, "direct_sampler"):
            run(search, objective, 10)
        Direct.from_dict(search.to_dict())
        for candidate in search.pending:
            search.tell(candidate, objective(candidate.params))
        run(search, objective, 10 - search.n_evaluations)
        assert search.trials() == unbroken.trials()
        assert search.best == unbroken.best
