import numpy as np
import pytest
from support.runs import assemble

from wec_core.signals import Command, Status
from wec_core.simulation.source import Simulator


def read_positions(count=4000, **keys):
    """Return the measured and the true position."""
    source, pairs = Simulator(assemble(**keys)), []
    for _ in range(count):
        motion, truth = source.sample()
        pairs.append((motion.position[0], truth.position[0]))
        source.advance()
    return np.array(pairs).T


def test_noise_and_bias_have_the_stated_size():
    measured, true = read_positions(sensors__position=0.002, sensors__bias__position=0.01)
    assert np.std(measured - true) == pytest.approx(0.002, rel=0.05)
    assert np.mean(measured - true) == pytest.approx(0.01, rel=0.02)


def test_a_quantised_late_sensor_gives_whole_counts_of_an_earlier_position():
    measured, true = read_positions(
        300, sensors__position=0, sensors__quantisation__position=0.001, sensors__latency=3
    )
    np.testing.assert_allclose(measured[3:], np.round(true[:-3], 3), atol=1e-12)


def test_dropouts_take_their_share_in_bursts():
    measured, _ = read_positions(10000, sensors__dropout=0.2, sensors__dropout_length=5)
    lost = np.isnan(measured)
    assert lost.mean() == pytest.approx(0.2, abs=0.03)
    assert lost.sum() / (np.diff(lost.astype(int)) == 1).sum() >= 5


@pytest.mark.parametrize("delay", [0, 1, 4])
def test_a_command_acts_after_the_delay(delay):
    source, applied = Simulator(assemble(controller="p", pto__delay=delay)), []
    for index in range(10):
        motion, _ = source.sample()
        applied.append(motion.pto_force[0])
        source.submit(Command(motion.time, np.array([index + 1.0])))
        source.advance()
    assert applied == [0.0] * (delay + 1) + list(range(1, 10 - delay))
    assert source.late_steps == 0


def test_damping_takes_over_within_five_samples_of_the_last_command_and_hands_back():
    source, motions = Simulator(assemble(controller="p")), []
    for index in range(140):
        motions.append(source.sample()[0])
        if not 100 <= index < 120:
            source.submit(Command(motions[-1].time, np.array([50.0])))
        source.advance()
    acting = motions[1:]  # Entry k tells of the force from sample k to the next.
    for k in range(104, 121):
        assert acting[k].pto_status is Status.FALLBACK
        assert acting[k].pto_force[0] * motions[k].velocity[0] < 0
    assert (acting[121].pto_force[0], acting[121].pto_status) == (50.0, Status.NOMINAL)
    assert source.late_steps == 20
