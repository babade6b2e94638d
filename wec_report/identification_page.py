"""The page that shows how well an identified device matches its test."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from wec_core.devices.file import device_content
from wec_core.devices.model import mode_units
from wec_core.files.yaml_io import dump_yaml
from wec_core.identification import FreeDecay, Identification
from wec_core.signals import MOTIONS
from wec_report.body_terms import term_unit
from wec_report.figure import Figure
from wec_report.page import Page, quantity

_NONLINEAR = ("drag", "friction", "quadratic_stiffness", "cubic_stiffness")


def findings(result: Identification | FreeDecay) -> list[tuple[str, str]]:
    """Return what was found, as titles and lines of text."""
    device = result.device
    if isinstance(result, FreeDecay):
        linear = [
            f"{name} {getattr(device, name).item():.4g} {term_unit(name, device.modes[0])}"
            for name in ("inertia", "damping", "stiffness")
        ]
        lines = [
            ("Decay", f"period {result.period:.4g} s, damping ratio {result.damping_ratio:.3g}"),
            (
                "Motion",
                f"fit {result.fit:.1f} from {result.time[0]:.1f} to {result.time[-1]:.1f} s",
            ),
            ("Linear", ", ".join(linear)),
        ]
    else:
        lines = [
            ("Impedance", f"within {100 * result.misfit:.2g} % between {result.band_text}"),
            ("Motion", f"fit {result.fit:.1f}, least coherence {result.coherence.min():.3f}"),
            ("Delay", result.delay_advice()),
        ]
        if set(keys := result.timing_keys) - {"pto.delay"}:
            parts = " ".join(f"{key}:={value:g}" for key, value in keys.items())
            lines.append(("In parts", f"{parts} at {1 / result.dt:g} Hz"))
    terms = [
        f"{name} {value:.4g} {term_unit(name, mode)}" + f" in {mode}" * (len(device.modes) > 1)
        for name in _NONLINEAR
        for mode, value in zip(device.modes, getattr(device.nonlinear_terms, name), strict=True)
        if value
    ]
    return [*lines, ("Nonlinear", ", ".join(terms) or "none was found at this size of motion")]


def write_identification_page(
    result: Identification | FreeDecay, warnings: Sequence[str], path: Path
) -> None:
    """Write the measurements beside the model, and the device file."""
    if isinstance(result, FreeDecay):
        page = _decay_page(result, warnings)
    else:
        page = _forced_page(result, warnings)
    page.listing("Device file", dump_yaml(device_content(result.device)))
    page.write(path)


def _decay_page(result: FreeDecay, warnings: Sequence[str]) -> Page:
    mode = result.device.modes[0]
    page = Page(
        f"Identification of {result.device.name}",
        f"A model of {mode} matches its free decay with a fit of {result.fit:.1f}.",
    )
    page.notes("Warnings", warnings)
    page.table(["", "Found"], findings(result))
    unit = mode_units(mode)[0] + ("", "/s", "/s²")[MOTIONS.index(result.quantity)]
    figure = Figure("Time (s)", f"{result.quantity.capitalize()} ({unit})", f"Error ({unit})")
    figure.line(result.time, result.measured, "Measured", 0, 1)
    figure.line(result.time, result.fitted, "Model", 0, 0)
    figure.line(result.time, result.fitted - result.measured, "Model", 1, 0)
    page.figure(
        figure,
        caption="The swings after the release. The inertia and the damping hold at this period.",
    )
    return page


def _forced_page(result: Identification, warnings: Sequence[str]) -> Page:
    device = result.device
    page = Page(
        f"Identification of {device.name}",
        f"A passive model matches the measured impedance within {100 * result.misfit:.2g} % "
        f"between {result.band_text}.",
    )
    is_whole_loop = result.command_delay is not None
    page.tiles(
        [
            ("Fit of the motion", f"{result.fit:.1f}", "100 is perfect"),
            ("Coherence", f"{np.median(result.coherence):.3f}", "median of the bands"),
            (
                "Delay",
                quantity(round(result.loop_delay, 4), "s"),
                "round the loop" if is_whole_loop else "from force to motion",
            ),
            ("Radiation states", str(device.radiation.order), "the fewest that fit"),
        ]
    )
    page.notes("Warnings", warnings)
    page.table(["", "Found"], findings(result))
    page.text("The delay and the nonlinear forces are taken out of the measurements below.")
    for index, mode in enumerate(device.modes):
        page.heading(mode)
        page.figure(
            *_mode_figures(result, index),
            caption="Force over velocity, with any other modes held. Resonance is where the phase "
            "crosses zero. A coherence below 0.9 means noise, friction or waves.",
        )
    return page


def _mode_figures(result: Identification, index: int) -> tuple[Figure, Figure]:
    mode = result.device.modes[index]
    position, force = mode_units(mode)
    unit = f"{force} s/{position}"
    bode = Figure("Frequency (Hz)", f"Impedance ({unit})", "Phase (°)", link=mode)
    parts = Figure("Frequency (Hz)", f"Damping ({unit})", "Coherence", link=mode)
    smooth = np.linspace(result.omega[0], result.omega[-1], 300)
    curves = (
        ("Model", smooth, result.device.impedance(smooth), "lines"),
        ("Measured", result.omega, result.impedance, "markers"),
    )
    for style, (name, omega, matrices, marks) in enumerate(curves):
        hertz, impedance = omega / (2 * np.pi), matrices[:, index, index]
        bode.line(hertz, np.abs(impedance), name, 0, style, marks)
        bode.line(hertz, np.degrees(np.angle(impedance)), name, 1, style, marks)
        parts.line(hertz, impedance.real, name, 0, style, marks)
    hertz = result.omega / (2 * np.pi)
    parts.line(hertz, result.coherence[:, index], "Measured", 1, 1, "markers")
    bode.y_axis(0)["rangemode"] = parts.y_axis(0)["rangemode"] = "tozero"
    parts.y_axis(1)["range"] = [0, 1.05]
    return bode, parts
