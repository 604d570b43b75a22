import pytest
from optuna.distributions import FloatDistribution, IntDistribution

from direct_optuna import to_dimension
from direct_sampler import Float, Int


@pytest.mark.parametrize("log", [True, 1, "yes", False, 0, None])
def test_log_is_read_by_its_truth_as_in_optuna(log):
    assert to_dimension(IntDistribution(1, 8, log=log)) == Int(1, 8, log=bool(log))
    assert to_dimension(FloatDistribution(1, 8, log=log)) == Float(1, 8, log=bool(log))
