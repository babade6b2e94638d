"""The parts of a run's page that wave gauges and arrays add."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from wec_core.devices import load_device
from wec_core.devices.gauges import Gauge, reference_force
from wec_core.errors import InputError
from wec_core.scenario.overrides import anchor_paths
from wec_report.envelope import Envelope
from wec_report.figure import COLOURS, Figure, label
from wec_report.folder import RunFolder
from wec_report.page import Page, quantity

_FEWEST_POINTS = 8  # In a period. A curve that is thinned further gives no fair force.


def with_reference(
    series: Envelope, summary: dict[str, Any], scenario: dict[str, Any], folder: RunFolder
) -> Envelope:
    """Return the series with the reference force, worked out again from the gauge's column."""
    reference = summary.get("reference_force")
    if not reference or (readings := series.known(f"probes.{reference['gauge']}")) is None:
        return series
    time, period = series.columns["time"], summary["peak_period_s"]
    step = float(np.median(np.diff(time)))
    if step * _FEWEST_POINTS > period:
        return series
    grid = np.arange(time[0], time[-1] + step / 2, step)
    with suppress(InputError):  # Without its device file, the page only lacks this curve.
        device = load_device(anchor_paths(scenario, folder.path).get("device", ""))
        gauge, even = Gauge(reference["gauge"], reference["x_m"]), np.interp(grid, time, readings)
        if found := reference_force(device, [gauge], even[:, None], step, period):
            forces = {
                f"{mode}.excitation": np.interp(time, grid, force)
                for mode, force in zip(device.modes, found[1].T, strict=True)
                if mode in reference["modes"]
            }
            return replace(series, columns=series.columns | forces)
    return series


def reference_note(summary: dict[str, Any]) -> str:
    """Return the sentence that says where the force for the scores came from, if from a gauge."""
    if not (reference := summary.get("reference_force")):
        return ""
    return (
        f"The fits and the bound rest on a reference force, not the truth: it is computed by "
        f"linear theory from gauge {reference['gauge']} at x = {reference['x_m']:g} m."
    )


def add_power_by_pto(page: Page, summary: dict[str, Any]) -> None:
    """Add a bar for each PTO, and explain an array's interaction factor."""
    powers = {k: v for k, v in (summary.get("power_by_pto_w") or {}).items() if v is not None}
    if not any(powers.values()):
        return
    figure = Figure("", "Mean power (W)", panel_height=190)
    figure.layout["xaxis"]["type"] = "category"
    bars = {
        "type": "bar",
        "x": [label(name) for name in powers],
        "y": list(powers.values()),
        "text": [label(quantity(power, "W")) for power in powers.values()],
        "marker": {"color": COLOURS[0]},
    }
    figure.add(bars, "")
    caption = "The power that each PTO absorbed."
    if (factor := summary.get("interaction_factor")) is not None:
        caption += (
            f" The interaction factor is {factor:.3f}: the array's bound over that of as many "
            "devices alone in the same waves."
        )
    page.figure(figure, caption=caption)
