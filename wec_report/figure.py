"""Plots in one style, as the plain data that plotly.js draws; plotly itself is slow to import."""

import base64
import html
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

# Neighbours differ in lightness, dash and symbol, so that a grey print tells them apart.
COLOURS = ("#14213d", "#e07b00", "#1b7f9e", "#a4243b", "#6a994e", "#7b5ea7", "#8d8d8d")
_DASHES = ("solid", "6px,3px", "2px,2px", "9px,3px,2px,3px", "12px,4px")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "triangle-down", "star", "cross")
_GAP_PX = 26
_MARGINS_PX = {"l": 70, "r": 16, "t": 34, "b": 48}
_FEWEST_PACKED = 64


class Figure:
    """Panels, one above another, that share their x axis. Axis titles should state the unit.

    Figures of a page with the same `link` zoom together. Every name is shown as plain text.
    `layout` is plotly's, and may be changed.

    >>> figure = Figure("Time (s)", "Force (N)", "Position (m)")
    >>> figure.line([0, 1], [0.0, 0.1], "Measured", panel=1)
    """

    def __init__(
        self, x_title: str, *y_titles: str, link: str = "", panel_height: int = 230
    ) -> None:
        self.link = link
        self.traces: list[dict[str, Any]] = []
        count = len(y_titles)
        inner = count * (panel_height + _GAP_PX) - _GAP_PX
        self.layout: dict[str, Any] = {
            "height": inner + _MARGINS_PX["t"] + _MARGINS_PX["b"],
            "margin": dict(_MARGINS_PX),
            "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#222"},
            "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
            "showlegend": True,
            "xaxis": {**_axis(x_title), "anchor": _y_name(count - 1)},
            "shapes": [],
        }
        for panel, title in enumerate(y_titles):
            top = 1 - panel * (panel_height + _GAP_PX) / inner
            self.layout[_y_name(panel).replace("y", "yaxis")] = {
                **_axis(title),
                "domain": [max(top - panel_height / inner, 0), top],
            }

    def y_axis(self, panel: int = 0) -> dict[str, Any]:
        """Return a panel's axis, to set its `range` or its `type`."""
        axis: dict[str, Any] = self.layout[_y_name(panel).replace("y", "yaxis")]
        return axis

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        name: str,
        panel: int = 0,
        style: int = 0,
        mode: str = "lines",
        **more: Any,
    ) -> None:
        """Draw a curve in the numbered style; `mode` may be "markers" or "lines+markers"."""
        colour = COLOURS[style % len(COLOURS)]
        trace = {
            **_abscissa(x),
            "y": _pack(y, "f4"),
            "mode": mode,
            "line": {"color": colour, "dash": _DASHES[style % len(_DASHES)], "width": 1.6},
            "marker": {"color": colour, "symbol": _SYMBOLS[style % len(_SYMBOLS)], "size": 7},
        }
        self.add({**trace, **more}, name, panel)

    def band(
        self, x: ArrayLike, low: ArrayLike, high: ArrayLike, name: str, panel: int = 0
    ) -> None:
        """Shade between two curves. Call it before the lines that should lie on top."""
        edge = {**_abscissa(x), "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}
        edge["connectgaps"] = True  # Otherwise plotly fills across a gap in stray shapes.
        self.add({**edge, "y": _pack(low, "f4"), "showlegend": False}, name, panel)
        shade = {"fill": "tonexty", "fillcolor": "rgba(224, 123, 0, 0.25)"}
        self.add({**edge, "y": _pack(high, "f4"), **shade}, name, panel)

    def level(self, y: float, name: str, panel: int = 0) -> None:
        """Draw a horizontal line, such as a limit."""
        self.layout["shapes"].append(
            {
                **{"type": "line", "xref": "paper", "x0": 0, "x1": 1},
                **{"yref": _y_name(panel), "y0": y, "y1": y},
                "line": {"color": COLOURS[3], "width": 1, "dash": "dash"},
                "label": {
                    "text": label(name),
                    "textposition": "end",
                    "yanchor": "top" if y > 0 else "bottom",
                    "font": {"size": 11, "color": COLOURS[3]},
                },
            }
        )

    def span(self, start: float, end: float, name: str = "", alarm: bool = False) -> None:
        """Shade a stretch of the x axis in every panel: grey, or red for an `alarm`."""
        place = "bottom left" if alarm else "top right"
        self.layout["shapes"].append(
            {
                **{"type": "rect", "xref": "x", "x0": start, "x1": end},
                **{"yref": "paper", "y0": 0, "y1": 1, "layer": "below"},
                **{"fillcolor": "rgba(164, 36, 59, 0.14)" if alarm else "rgba(0, 0, 0, 0.06)"},
                "line": {"width": 0},
                "label": {"text": label(name), "textposition": place, "font": {"size": 11}},
            }
        )

    def add(self, trace: dict[str, Any], name: str, panel: int = 0) -> None:
        """Add any plotly trace. Pass whatever other text it holds through `label`."""
        text = label(name)
        is_listed = any(each["name"] == text and each["showlegend"] for each in self.traces)
        common = {"name": text, "legendgroup": text, "yaxis": _y_name(panel)}
        self.traces.append({**common, "showlegend": bool(name) and not is_listed, **trace})


def label(text: object) -> str:
    """Return text that plotly shows as it is, instead of reading tags and links in it.

    >>> label("<b>Heave</b>")
    '&lt;b&gt;Heave&lt;/b&gt;'
    """
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def _axis(title: str) -> dict[str, Any]:
    return {
        "title": {"text": label(title), "standoff": 8, "font": {"size": 13}},
        **{"gridcolor": "#e8e8e8", "zerolinecolor": "#c8c8c8", "linecolor": "#888"},
        **{"showline": True, "automargin": True, "exponentformat": "SI", "hoverformat": ".5~g"},
    }


def _y_name(panel: int) -> str:
    return f"y{panel + 1}" if panel else "y"


def _abscissa(x: ArrayLike) -> dict[str, Any]:
    values = np.asarray(x, dtype=float)
    if len(values) >= _FEWEST_PACKED:
        step = (values[-1] - values[0]) / (len(values) - 1)
        if np.abs(values - values[0] - step * np.arange(len(values))).max() < 1e-3 * step:
            return {"x0": values[0], "dx": step}
    return {"x": _pack(values, "f8")}


def _pack(values: ArrayLike, dtype: str) -> dict[str, str] | Sequence[float]:
    """Long arrays go as base64, which is a third of the size of their digits."""
    array = np.asarray(values, dtype=float)
    if len(array) < _FEWEST_PACKED:
        return [float(each) for each in array]
    drawable = np.where(np.abs(array) < np.finfo("f4").max, array, np.nan)
    return {"dtype": dtype, "bdata": base64.b64encode(drawable.astype(f"<{dtype}").data).decode()}
