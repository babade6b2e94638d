"""The figures of the comparison page."""

from collections.abc import Sequence

import numpy as np

from wec_report.comparison import Method, Rank
from wec_report.figure import COLOURS, Figure, label
from wec_report.page import as_text
from wec_report.power_matrix import PowerMatrix, binned

TITLES = {
    "estimate": "Estimate fit (%)",
    "forecast": "Forecast fit (%)",
    "power": "Electrical power (W)",
}
_SEA_TITLES = {"hs": "Hs (m)", "tp": "Tp (s)"}
_LONGEST_NAME = 36
_MOST_IN_ONE_ROW = 4


def intervals(ranks: Sequence[Rank], score: str) -> Figure:
    """Draw each method's mean with its confidence interval."""
    figure = _by_method(ranks, f"{TITLES[score]}: mean, 95 % interval")
    errors = {"array": [rank.mean.error for rank in ranks], "thickness": 1.5, "width": 5}
    means = [rank.mean.value for rank in ranks]
    figure.line(means, range(len(ranks)), "", mode="markers", error_x=errors, hoverinfo="x")
    return figure


def boxes(ranks: Sequence[Rank], score: str) -> Figure:
    """Draw the quartiles and the extremes of each method's runs."""
    figure = _by_method(ranks, f"{TITLES[score]}: quartiles, extremes")
    spreads = np.array([np.nanpercentile(r.method[score], [0, 25, 50, 75, 100]) for r in ranks])
    trace = {
        **{"type": "box", "orientation": "h", "y": list(range(len(ranks))), "hoverinfo": "x"},
        **dict(zip(("lowerfence", "q1", "median", "q3", "upperfence"), spreads.T, strict=True)),
        **{"line": {"color": COLOURS[0], "width": 1.3}, "fillcolor": "#dfe3ea"},
    }
    figure.add(trace, "")
    return figure


def against_sea(methods: Sequence[Method], score: str, measure: str) -> Figure | None:
    """Draw the mean score against "hs" or "tp"; None if that is the same in all runs."""
    sizes = np.concatenate([method[measure] for method in methods])
    known = np.isfinite(sizes)
    if len(np.unique(sizes[known])) < 2:
        return None
    sizes[known] = binned(sizes[known])
    figure = _with_legend(_SEA_TITLES[measure], TITLES[score], methods)
    ends = np.cumsum([len(method[measure]) for method in methods])
    for method, own in zip(methods, np.split(sizes, ends[:-1]), strict=True):
        values = method[score]
        usable = np.isfinite(own + values)
        levels = np.unique(own[usable])
        means = [values[usable & (own == level)].mean() for level in levels]
        figure.line(levels, means, _short(method.name), style=method.style, mode="lines+markers")
    return figure


def against_horizon(methods: Sequence[Method]) -> Figure:
    """Draw the mean forecast fit against the horizon."""
    figure = _with_legend("Horizon (s)", TITLES["forecast"], methods)
    lowest = 0.0
    for method in methods:
        if method.horizons is not None:
            fits = method.fit_by_horizon
            figure.line(method.horizons, fits, _short(method.name), style=method.style)
            lowest = np.fmin.reduce(fits, initial=lowest)
    figure.y_axis()["range"] = max(lowest, -50) - 2, 102
    return figure


def heat_map(matrix: PowerMatrix, name: str, highest: float) -> Figure:
    """Draw a power matrix, shaded up to `highest` W."""
    scale, unit = (1e3, "kW") if highest >= 1e4 else (1, "W")
    figure = Figure(_SEA_TITLES["tp"], _SEA_TITLES["hs"], panel_height=40 + 26 * len(matrix.hs))
    figure.layout["title"] = {"text": label(f"{_short(name)} ({unit})"), "font": {"size": 14}}
    for axis in (figure.layout["xaxis"], figure.y_axis()):
        axis.update(type="category", showgrid=False)
    cells = matrix.power / scale
    trace = {
        **{"type": "heatmap", "z": cells, "zmin": 0, "zmax": highest / scale, "showscale": False},
        **{"x": [as_text(tp) for tp in matrix.tp], "y": [as_text(hs) for hs in matrix.hs]},
        "text": [[as_text(cell, 3) if np.isfinite(cell) else "" for cell in row] for row in cells],
        **{"texttemplate": "%{text}", "hoverinfo": "x+y+z", "xgap": 2, "ygap": 2},
        "colorscale": [[0, "#f2f4f7"], [1, COLOURS[0]]],
    }
    figure.add(trace, "")
    return figure


def _by_method(ranks: Sequence[Rank], title: str) -> Figure:
    figure = Figure(title, "", panel_height=20 + 26 * len(ranks))
    figure.layout["margin"]["t"] = 20
    figure.y_axis().update(
        tickvals=list(range(len(ranks))),
        ticktext=[label(_short(rank.method.name)) for rank in ranks],
        range=[len(ranks) - 0.4, -0.6],
        zeroline=False,
    )
    return figure


def _with_legend(x_title: str, y_title: str, methods: Sequence[Method]) -> Figure:
    figure = Figure(x_title, y_title, panel_height=max(240, 20 * len(methods)))
    if len(methods) > _MOST_IN_ONE_ROW:
        figure.layout["legend"] = {"font": {"size": 11}, "tracegroupgap": 0}
    return figure


def _short(name: str) -> str:
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[-half:]}"
