import numpy as np
import pytest
from support.linear import sandia_sea
from support.runs import assemble

from wec_core.wave_model.running_spectrum import RunningSpectrum

RATE = 20


def listen(running, force):
    return [spectrum for each in force if (spectrum := running.add(each)) is not None]


def sine(amplitude, period, seconds):
    return amplitude * np.sin(2 * np.pi / period * np.arange(0, seconds, 1 / RATE))[:, None]


@pytest.fixture
def running():
    return RunningSpectrum(assemble(rate=RATE).context)


def test_a_sine_gives_its_variance_and_period_once(running):
    (spectrum, *later) = listen(running, 300 + sine(1000, 1.7, 300))
    assert spectrum.std[0] == pytest.approx(1000 / np.sqrt(2), rel=0.01)
    assert spectrum.peak_period == pytest.approx(1.7, rel=0.01)
    assert len(later) <= 1


def test_a_storm_is_forgotten_wholly(running):
    listen(running, sine(10000, 4, 100))
    spectrum = listen(running, sine(200, 2, 200))[-1]
    assert spectrum.std[0] == pytest.approx(200 / np.sqrt(2), rel=0.1)
    assert spectrum.peak_period == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize("level", [0.0, 1.0, np.nan])
def test_calm_water_and_lost_estimates_give_no_new_spectrum(running, level):
    assert listen(running, level * np.random.default_rng(0).standard_normal((2000, 1))) == []


def test_a_random_sea_gives_its_own_spectrum(running):
    sea = assemble(sea=sandia_sea(9), duration=190, warmup=0)
    spectrum = listen(running, sea.waves(np.arange(0, 190, 1 / RATE))[1])[-1]
    true = sea.context.force_spectrum
    assert spectrum.std == pytest.approx(true.std, rel=0.2)
    assert spectrum.peak_period == pytest.approx(true.peak_period, rel=0.15)
