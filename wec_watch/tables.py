"""The rows of the page's tables. A row is its cells, and whether it tells of a problem."""

import time
from typing import Any

from wec_core.signals import MOTIONS
from wec_report.body_terms import TITLES, term_unit
from wec_report.page import as_text

Row = tuple[list[str], bool]
Reports = dict[str, tuple[float, Any]]  # Each node's last DiagnosticStatus, and when it came.

_SILENT = 3.0  # s without a node's report, which is due every second
_FEW_READINGS = 0.95


def sensor_rows(presence: dict[str, float], reports: Reports) -> list[Row]:
    """Return how often each sensor had a reading, and what a tank says of its timing."""
    timing = {
        each.key: each.value.removesuffix(", 0 late or repeated")
        for _, status in reports.values()
        for each in status.values
        if each.key.rpartition(".")[2] in (*MOTIONS, "pto_force") and "." in each.key
    }
    rows = []
    for name in {**presence, **timing}:
        share = presence.get(name, 1.0 if name.endswith(".pto_force") else 0.0)
        read = "" if name.endswith(".pto_force") else f"{100 * share:.0f} % read"
        remark = ", ".join(filter(None, (read, timing.get(name))))
        rows.append(([name.replace(".", " "), remark], share < _FEW_READINGS))
    return rows


def node_rows(reports: Reports) -> list[Row]:
    """Return each node's rate, or its complaint."""
    rows = []
    for name, (received_at, status) in sorted(reports.items()):
        values = {each.key: each.value for each in status.values}
        text, is_wrong = status.message, status.level != status.OK
        if (age := time.monotonic() - received_at) > _SILENT:
            text, is_wrong = f"silent for {age:.0f} s", True
        elif not is_wrong and "rate_hz" in values:
            text = f"{values['rate_hz']} Hz"
            for key, word in (("step_median_ms", "a step takes"), ("latency_median_ms", "latency")):
                text += f", {word} {values[key]} ms" if values.get(key, "nan") != "nan" else ""
        rows.append(([name.removeprefix("wec_").removesuffix("_node"), text], is_wrong))
    return rows


def model_rows(model: Any) -> list[Row]:
    """Return each term of a BodyModel that is not zero for certain, with its standard deviation."""
    rows: list[Row] = []
    for place, mode in enumerate(model.modes if model else ()):
        for field, name in TITLES.items():
            values, stds = getattr(model, field), getattr(model, f"{field}_std")
            if place < min(len(values), len(stds)) and (values[place] or stds[place]):
                unit = term_unit(field, mode)
                text = f"{as_text(values[place])} ± {as_text(stds[place], 2)} {unit}"
                rows.append(([f"{name} in {mode}" if len(model.modes) > 1 else name, text], False))
    return rows
