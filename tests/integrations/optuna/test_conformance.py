"""Optuna's own test classes for samplers."""

import pytest
from optuna.testing import pytest_samplers

from direct_sampler import VARIANTS, DirectSampler
from tests.drive import ALL_VARIANTS

pytestmark = pytest.mark.filterwarnings("ignore:.*DirectSampler:UserWarning")


class EveryVariant:
    @pytest.fixture(params=ALL_VARIANTS)
    def sampler(self, request):
        return lambda: DirectSampler(request.param)


class TestBasic(EveryVariant, pytest_samplers.BasicSamplerTestCase):
    pass


class TestRelative(EveryVariant, pytest_samplers.RelativeSamplerTestCase):
    pass


class TestSingleOnly(pytest_samplers.SingleOnlySamplerTestCase):
    @pytest.fixture(params=VARIANTS)
    def sampler(self, request):
        return lambda: DirectSampler(request.param)


class TestSeveralObjectives(pytest_samplers.MultiObjectiveSamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return DirectSampler
