"""The report's section on what a run has learned of its body."""

from typing import Any

import numpy as np

from wec_report.body_terms import TITLES, term_unit
from wec_report.figure import Figure
from wec_report.page import Page, as_text

_MOST_PLOTTED_MODES = 3


def add_learning(page: Page, summary: dict[str, Any]) -> None:
    """Add the last model as a table, and each parameter against time."""
    if not (learning := summary.get("learning")):
        return
    page.heading("The learned body")
    page.text("The last model is in learned-device.yaml. Each range is two standard deviations.")
    history, rows = learning["history"], []
    for mode, values in learning["values"].items():
        for name, title in _titles(mode).items():
            first, std = history["values"][mode][name][0], learning["std"][mode][name]
            found = f"{as_text(values[name])} ± {as_text(2 * std, 2)}"
            is_open = name in learning["not_learned"][mode]
            rows.append((mode, title, first, "not learned" if is_open else found))
    page.table(("Mode", "Parameter", "At the start", "Learned"), rows)
    for mode in list(learning["values"])[:_MOST_PLOTTED_MODES]:
        titles = list(_titles(mode).items())
        figures = [_figure(history, mode, dict(half)) for half in (titles[:5], titles[5:])]
        page.figure(*figures, caption=f"The model of {mode} as the run went on.")
    figure = Figure("Time (s)", "Tolerance (%)", "Probe's std (N or N m)", panel_height=130)
    for style, mode in enumerate(list(learning["values"])[:_MOST_PLOTTED_MODES]):
        for place, name in enumerate(("mass", "stiffness")):
            percent = 100 * np.array(history[f"{name}_tolerance"][mode])
            figure.line(history["time"], percent, f"{mode}: {name}", style=2 * style + place)
        figure.line(history["time"], history["probe"][mode], f"{mode}: probe", 1, 2 * style)
    figure.y_axis()["type"] = "log"
    page.figure(figure, caption="The errors that the controller allows for, and the probing force.")


def _titles(mode: str) -> dict[str, str]:
    return {key: f"{title} ({term_unit(key, mode)})" for key, title in TITLES.items()}


def _figure(history: dict[str, Any], mode: str, titles: dict[str, str]) -> Figure:
    wrapped = (title.replace(" stiffness", "") for title in titles.values())
    figure, time = Figure("Time (s)", *wrapped, panel_height=130), history["time"]
    for panel, name in enumerate(titles):
        values, std = (np.array(history[each][mode][name]) for each in ("values", "std"))
        figure.band(time, values - 2 * std, values + 2 * std, "Two standard deviations", panel)
        figure.line(time, values, "Learned", panel)
    return figure
