"""Optuna's own test classes for samplers."""

import pytest
from optuna.testing import pytest_samplers

from direct_sampler import VARIANTS, DirectSampler
from tests.integrations.optuna.studies import VARIANT_CASES

pytestmark = pytest.mark.filterwarnings("ignore:.*DirectSampler:UserWarning")


class TestBasic(pytest_samplers.BasicSamplerTestCase):
    @pytest.fixture(params=VARIANT_CASES)
    def sampler(self, request):
        # This test wants ten trials, even of a parameter with three values.
        may_stop = request.function.__name__ != "test_single_parameter_objective"
        return lambda: DirectSampler(request.param, stop_when_exhausted=may_stop)


class TestRelative(pytest_samplers.RelativeSamplerTestCase):
    @pytest.fixture(params=VARIANT_CASES)
    def sampler(self, request):
        return lambda: DirectSampler(request.param)


class TestSingleOnly(pytest_samplers.SingleOnlySamplerTestCase):
    @pytest.fixture(params=VARIANTS)
    def sampler(self, request):
        return lambda: DirectSampler(request.param)


class TestSeveralObjectives(pytest_samplers.MultiObjectiveSamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return DirectSampler
