import numpy as np
import pytest
from scipy import signal
from support.linear import IDEAL, gains, reference_row, share, short_run
from support.runs import assemble, simulate

from wec_core.errors import InputError

# The report's resonator for its fourth sea, with the numerator in N rather than kN.
REPORTS = {"b2": -22440, "b1": 34600, "b0": -355400, "a1": 28.68, "a0": 8.652}


def test_given_coefficients_filter_the_velocity_as_scipy_does():
    series = simulate(controller={"kind": "fbr", **REPORTS}, duration=5, **IDEAL).series
    b2, b1, b0, a1, a0 = REPORTS.values()
    expected = -signal.lfilter(
        *signal.bilinear([b2, b1, b0], [1, a1, a0], 100), series["velocity"].T
    )
    assert np.abs(expected).max() > 100
    np.testing.assert_allclose(series["pto_force"][:-1, 0], expected[0, :-1], atol=1e-6)


@pytest.mark.parametrize("case", [1, 7])
def test_the_phase_fit_reaches_the_reports_share_of_the_bound(data, case):
    report = reference_row(data, "sandia-tables", case)
    result = short_run(case, {"kind": "fbr", "fit": "phase"}, **IDEAL)
    assert share(result) >= 100 * report["fbr_w"] / report["limit_w"] - 2


def test_the_phase_fit_follows_the_conjugate_impedance_across_the_waves():
    assembly = assemble(controller={"kind": "fbr", "fit": "phase"}, **IDEAL)
    b2, b1, b0, a1, a0 = gains(assembly.build("controller").describe()).values()
    omega = np.linspace(2, 3.8, 10)
    _, response = signal.freqs([b2, b1, b0], [1, a1, a0], omega)
    error = np.angle(response / assembly.device.impedance(omega)[:, 0, 0].conj(), deg=True)
    assert np.abs(error).max() < 8


def test_some_coefficients_without_the_others_are_refused():
    with pytest.raises(InputError, match=r"controller\.b1: a value is required"):
        assemble(controller={"kind": "fbr", "b2": -22440}).build("controller")


def test_coefficients_that_cancel_more_than_the_mass_are_refused():
    law = {"kind": "fbr", **REPORTS, "b2": -2000 * REPORTS["a1"]}
    with pytest.raises(InputError, match="would be unstable"):
        assemble(controller=law).build("controller")


def test_a_wider_tolerance_gives_a_wider_margin():
    law = {"kind": "fbr", "mass_tolerance": 0.3, "stiffness_tolerance": 0.2, "delay_tolerance": 0.1}
    margins = assemble(controller=law).build("controller").describe()["margins"]
    assert margins["mass_decrease_percent"] > 30
    assert margins["stiffness_decrease_percent"] > 20
    assert margins["delay_margin_ms"] > 100
