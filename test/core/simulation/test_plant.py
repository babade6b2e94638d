import numpy as np
import pytest
from scipy.integrate import simpson, solve_ivp
from scipy.linalg import expm
from support.runs import assemble, simulate

from wec_core.simulation.plant import Plant

MASS, DAMPING, STIFFNESS = 80.0, 20.0, 2000.0
SPRING = {
    "modes": ["heave"],
    "mass": MASS,
    "added_mass": 0,
    "damping": DAMPING,
    "stiffness": STIFFNESS,
}


def relative_error(values, expected):
    return np.linalg.norm(values - expected, axis=0) / np.linalg.norm(expected, axis=0)


def plant_of(assembly, waves=None):
    scenario, peak = assembly.scenario, assembly.context.force_spectrum.peak_omega
    return Plant(assembly.true_device, scenario.plant, waves or assembly.waves, scenario.dt, peak)


def release(duration=4, **keys):
    keys = {"plant__initial_position": 0.1, **keys}
    return simulate(device=SPRING, sea="calm", duration=duration, **keys).series


def convolve_cummins(device, force, dt):
    """Solve the Cummins equation with its memory integral, by the trapezoid rule throughout."""
    radiation, (count, n) = device.radiation, force.shape
    step, power, kernel = expm(radiation.A * dt), radiation.B, np.empty((count, n, n))
    for lag in range(count):
        kernel[lag], power = radiation.C @ power, step @ power
    damping = device.damping + radiation.D + kernel[0] * dt / 2
    inverse = np.linalg.inv(device.inertia + damping * dt / 2 + device.stiffness * dt**2 / 4)
    z, v = np.zeros((count, n)), np.zeros((count, n))
    a = np.linalg.solve(device.inertia, force[0])
    for k in range(1, count):
        memory = np.einsum("kij,kj->i", kernel[k - 1 : 0 : -1], v[1:k]) * dt
        coast_v, coast_z = v[k - 1] + a * dt / 2, z[k - 1] + v[k - 1] * dt + a * dt**2 / 4
        a = inverse @ (force[k] - memory - damping @ coast_v - device.stiffness @ coast_z)
        v[k], z[k] = coast_v + a * dt / 2, coast_z + a * dt**2 / 4
    return z


@pytest.mark.parametrize(("name", "rate", "duration"), [("wavebot", 100, 20), ("l10", 50, 60)])
def test_plant_agrees_with_direct_convolution_of_the_cummins_equation(name, rate, duration):
    keys = {"rate": rate, "duration": duration}
    series = simulate(name, **keys).series
    expected = convolve_cummins(assemble(name, **keys).device, series["excitation"], 1 / rate)
    assert relative_error(series["position"], expected).max() < 0.01


@pytest.mark.parametrize(("name", "period"), [("wavebot", 2.0), ("cylinder", 7.0), ("l10", 6.0)])
def test_steady_motion_in_a_regular_wave_is_the_frequency_response(name, period):
    keys = {"sea": "regular", "sea__period": period, "sea__height": 0.2, "sea__ramp": 20 * period}
    keys |= {"rate": 20 / period, "duration": 150 * period}
    series, device = simulate(name, **keys).series, assemble(name, **keys).device
    omega = np.array([2 * np.pi / period])
    expected = np.linalg.solve(device.impedance(omega)[0], 0.1 * device.excitation(omega)[0]) / (
        1j * omega
    )
    last = slice(-400, None)
    measured = 2 * np.mean(
        series["position"][last] * np.exp(-1j * omega * series.time[last, None]), axis=0
    )
    assert np.abs(measured / expected - 1).max() < 0.01


@pytest.mark.parametrize(("name", "drag"), [("wavebot", 0.0), ("wavebot", 3000.0), ("l10", 500.0)])
def test_work_of_the_waves_is_radiated_dissipated_absorbed_or_stored(name, drag):
    assembly = assemble(name, plant__drag=drag, rate=100, duration=30)
    plant, device, dt = plant_of(assembly), assembly.device, 0.01
    n = len(device.modes)
    states, waves, commands = [], [], []
    for _ in range(3001):
        states.append(plant.state)
        waves.append(plant.excitation)
        commands.append(-np.diag(device.inertia) * plant.state[n : 2 * n])
        plant.step(commands[-1])
    z, v, memory = np.split(np.array(states), [n, 2 * n], axis=1)

    def work(force):
        return simpson((force * v).sum(axis=1), dx=dt)

    radiated = work(memory @ device.radiation.C.T + v @ device.radiation.D.T)
    dissipated = work(v @ device.damping.T + drag * v * np.abs(v))
    absorbed = -(np.array(commands)[:-1] * np.diff(z, axis=0)).sum()
    # An imported stiffness or added mass need not be symmetric, so these are integrals too.
    stored = (
        work(z @ device.stiffness.T)
        + (((v[1:] + v[:-1]) / 2 @ device.inertia) * np.diff(v, axis=0)).sum()
    )
    assert min(radiated, absorbed) > 0
    assert radiated + dissipated + absorbed + stored == pytest.approx(
        work(np.array(waves)), rel=1e-3
    )


def test_free_decay_is_exact_at_any_rate():
    series = release(rate=5)
    decay = DAMPING / (2 * MASS)
    omega, t = np.sqrt(STIFFNESS / MASS - decay**2), series.time
    expected = 0.1 * np.exp(-decay * t) * (np.cos(omega * t) + decay / omega * np.sin(omega * t))
    np.testing.assert_allclose(series["position"][:, 0], expected, atol=1e-12)


def test_drag_cubic_stiffness_and_model_errors_agree_with_a_general_solver():
    errors = {"plant__mass_scale": 1.1, "plant__stiffness_scale": 0.9, "plant__offset": 30}
    series = release(plant__drag=300, plant__cubic_stiffness=1e5, **errors)

    def slope(_, state):
        z, v = state
        force = 30 - DAMPING * v - 0.9 * STIFFNESS * z - 300 * v * abs(v) - 1e5 * z**3
        return v, force / (1.1 * MASS)

    expected = solve_ivp(slope, (0, 4), [0.1, 0], t_eval=series.time, rtol=1e-9, atol=1e-12).y[0]
    assert relative_error(series["position"][:, 0], expected) < 2e-3


def test_coulomb_friction_takes_a_fixed_amplitude_a_cycle_and_then_sticks():
    lossless = {**SPRING, "damping": 1e-9}
    series = simulate(
        device=lossless, sea="calm", duration=10, plant__initial_position=0.1, plant__friction=12
    ).series
    position, cycle = series["position"][:, 0], round(100 * 2 * np.pi * np.sqrt(MASS / STIFFNESS))
    assert position[cycle] == pytest.approx(0.1 - 4 * 12 / STIFFNESS, rel=0.01)
    assert abs(position[-1]) <= 12 / STIFFNESS
    assert np.ptp(position[-100:]) < 1e-6


def test_an_end_stop_holds_the_body_and_never_adds_energy():
    keys = {"plant__end_stop": 0.05, "plant__end_stop_stiffness": 2e6}
    series = release(plant__initial_position=0, plant__initial_velocity=1.0, **keys)
    z, v = series["position"][:, 0], series["velocity"][:, 0]
    deepest = 0.05 + 1.0 * np.sqrt(MASS / 2e6)
    assert 0.05 < np.abs(z).max() < deepest
    assert np.all(np.diff((MASS * v**2 + STIFFNESS * z**2)[np.abs(z) < 0.05]) < 1e-9)


def test_a_lagging_pto_follows_its_time_constant():
    plant = plant_of(assemble(device=SPRING, sea="calm", plant__pto_lag=0.05))
    for _ in range(5):
        plant.step(np.array([100.0]))
    mean_over_last_step = 100 * (1 - 5 * (np.exp(-0.8) - np.exp(-1.0)))
    assert plant.pto_force[0] == pytest.approx(mean_over_last_step)


def test_acceleration_is_force_over_mass():
    plant = plant_of(assemble(device=SPRING, sea="calm", plant__initial_position=0.1))
    plant.step(np.array([50.0]))
    z, v = plant.state
    assert plant.acceleration()[0] == pytest.approx((50 - DAMPING * v - STIFFNESS * z) / MASS)
