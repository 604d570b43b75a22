"""Optuna's own test classes for samplers."""

import pytest
from optuna.testing import pytest_samplers

from direct_sampler import VARIANTS, DirectSampler
from tests.integrations.optuna.studies import slow

pytestmark = pytest.mark.filterwarnings("ignore:.*DirectSampler:UserWarning")
ALL_VARIANTS = ["1-DTC-GL", *slow("guided", *(name for name in VARIANTS if name != "1-DTC-GL"))]


class EveryVariant:
    @pytest.fixture(params=ALL_VARIANTS)
    def sampler(self, request):
        # This test wants ten trials, even of a parameter with three values.
        may_stop = request.function.__name__ != "test_single_parameter_objective"
        return lambda: DirectSampler(request.param, stop_when_exhausted=may_stop)


class TestBasic(EveryVariant, pytest_samplers.BasicSamplerTestCase):
    pass


class TestRelative(EveryVariant, pytest_samplers.RelativeSamplerTestCase):
    pass


class TestSingleOnly(pytest_samplers.SingleOnlySamplerTestCase):
    @pytest.fixture(params=VARIANTS)
    def sampler(self, request):
        return lambda: DirectSampler(request.param)


@pytest.mark.slow
class TestSeveralObjectives(pytest_samplers.MultiObjectiveSamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return DirectSampler
