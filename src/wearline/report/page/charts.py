"""A view's chart as a Plotly figure: in one colour-blind-safe style, with users' text kept as text."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

from wearline.report.blocks import Chart

Figure = dict[str, Any]

PALETTE = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#6B7280", "#1F2937")
"""Okabe and Ito's colours, with grey for the yellow that is lost on white."""

TONES = {"plain": "#8A94A3", "good": "#0072B2", "bad": "#D55E00", "chosen": "#009E73"}
FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'
HEIGHT = 320
LEGEND_ROW = 22
BAR_HEIGHT = 24
_DASHES = ("solid", "dash", "dot", "dashdot")
_DIGITS = 10  # More than any chart can show, and half the bytes of all seventeen.
_MOST_LETTERS_ACROSS = 40
_PAIRS = (("x", "y"), ("xaxis", "yaxis"), ("error_x", "error_y"))
_OTHER_AXIS = {**dict(_PAIRS), **{y: x for x, y in _PAIRS}}
_INK, _GRID = "#334155", "#E8ECF1"
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;"})
_TEMPLATE_TAG = re.compile(r"&lt;(br|/?extra)&gt;")

_AXIS = {
    "gridcolor": _GRID,
    "linecolor": "#B8C1CD",
    "zerolinecolor": "#B8C1CD",
    "automargin": True,
    "ticks": "outside",
    "ticklen": 4,
    "ticklabeloverflow": "allow",
    "tickcolor": "#B8C1CD",
    "separatethousands": True,
    "hoverformat": ",.5~g",
    "title": {"standoff": 10, "font": {"size": 12.5}},
}
TEMPLATE = {
    "layout": {
        "colorway": PALETTE,
        "colorscale": {"sequential": [[0, "#F1F6FB"], [0.5, "#56B4E9"], [1, "#003F66"]]},
        "font": {"family": FONT, "size": 12, "color": _INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 10, "r": 24, "t": 12, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"namelength": -1},
        "bargap": 0.3,
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "shapedefaults": {"line": {"color": _INK, "width": 1.2}},
    }
}


def figure(chart: Chart) -> Figure:
    """Plain data for `Plotly.newPlot`, without the template, which a page holds once."""
    chart = _on_its_side(chart) if _has_crowded_names(chart) else chart
    traces = [_safe(trace) for trace in chart.traces]
    layout = _safe(chart.layout)
    _colour(traces)
    for shape in layout.get("shapes", ()):
        if tone := shape.pop("tone", None):
            shape.setdefault("line", {}).setdefault("color", TONES[tone])
    for axis, title in (("x", chart.x_title), ("y", chart.y_title)):
        _set_up_axis(layout.setdefault(f"{axis}axis", {}), title, _values(traces, axis))
    height = HEIGHT
    if layout["yaxis"].get("type") == "category":
        layout["yaxis"].setdefault("autorange", "reversed")
        grouped = layout.get("barmode", "group") == "group"
        bars = sum(trace.get("type") == "bar" for trace in traces) if grouped else 1
        row = BAR_HEIGHT * max(1, 0.45 * bars)
        height = round(max(250, 110 + row * len(set(_values(traces, "y")))))
    entries = {trace.get("name") for trace in traces if trace.get("showlegend", True)}
    layout.setdefault("height", height + LEGEND_ROW * (min(len(entries), 20) // 3))
    return {"data": traces, "layout": layout}


def titled_figure(chart: Chart) -> Figure:
    """A figure that stands alone, as in a notebook."""
    drawn = figure(chart)
    title = {"text": _safe(chart.title), "x": 0, "y": 1, "yanchor": "top", "pad": {"t": 12, "l": 10}}
    drawn["layout"] |= {"template": TEMPLATE, "title": title, "margin": {"t": 70}}
    drawn["layout"]["height"] += 60
    return drawn


def _has_crowded_names(chart: Chart) -> bool:
    """Whether it has only upright bars, with more names than fit under them."""
    if not all(trace.get("type") == "bar" and "orientation" not in trace for trace in chart.traces):
        return False
    names = {name for trace in chart.traces for name in trace.get("x", ()) if isinstance(name, str)}
    return sum(map(len, names)) > _MOST_LETTERS_ACROSS and "shapes" not in chart.layout


def _on_its_side(chart: Chart) -> Chart:
    def swapped(data: Mapping[str, Any]) -> dict[str, Any]:
        return {_OTHER_AXIS.get(key, key): value for key, value in data.items()}

    traces = [swapped(trace) | {"orientation": "h"} for trace in chart.traces]
    return Chart(chart.title, chart.y_title, chart.x_title, traces, swapped(chart.layout), chart.note)


def _safe(value: Any, key: str = "") -> Any:
    """A copy as strict JSON, in which Plotly finds neither tags nor TeX."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {name: _safe(each, name) for name, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [_safe(each, key) for each in value]
    if isinstance(value, str):
        text = value.translate(_ENTITIES)
        return _TEMPLATE_TAG.sub(r"<\1>", text) if key.endswith("template") else text
    if isinstance(value, float):
        return float(f"{value:.{_DIGITS + 5 * (0.99 < value < 1)}g}") if math.isfinite(value) else None
    return value


def _values(traces: list[dict[str, Any]], axis: str) -> list[Any]:
    on_first_axis = (trace for trace in traces if trace.get(f"{axis}axis", axis) == axis)
    return [value for trace in on_first_axis for value in trace.get(axis) or () if value is not None]


def _set_up_axis(axis: dict[str, Any], title: str, values: list[Any]) -> None:
    axis["title"] = {"text": _safe(title)}
    if any(isinstance(value, str) for value in values):
        # Plotly would take names such as 007 for numbers, and skip labels that are close together.
        axis.setdefault("type", "category")
        axis |= {"showgrid": False, "ticks": "", "ticklabelstandoff": 6, "dtick": 1}
        return
    largest = max((abs(value) for value in values if isinstance(value, int | float)), default=1)
    # 1.2M suits money and time, but 3µ is no way to write a probability.
    axis.setdefault("exponentformat", "B" if largest >= 1 and axis.get("type") != "log" else "power")
    if axis.get("type") == "log" and (positive := [value for value in values if value > 0]):
        decades = math.log10(max(positive)) - math.log10(min(positive))
        if decades > 1.5:
            axis.setdefault("dtick", math.ceil(decades / 7))
        axis.setdefault("minorloglabels", "complete")


def _colour(traces: list[dict[str, Any]]) -> None:
    """Traces of one name or group share a colour. Past the palette's end, lines differ by their dashes."""
    series: dict[object, int] = {}
    for index, trace in enumerate(traces):
        tone = trace.pop("tone", None)
        kind = trace.get("type", "scatter")
        if kind == "heatmap":
            continue
        if isinstance(tone, list):
            trace.setdefault("marker", {}).setdefault("color", [TONES[each] for each in tone])
            tone = "plain"
        number = (
            0
            if tone
            else series.setdefault(trace.get("legendgroup") or trace.get("name") or index, len(series))
        )
        colour = TONES[tone] if tone else PALETTE[number % len(PALETTE)]
        trace.setdefault("marker", {}).setdefault("color", colour)
        if kind == "scatter":
            _style_line(trace, colour, _DASHES[number // len(PALETTE) % len(_DASHES)])
        for bars in ("error_x", "error_y"):
            if bars in trace:
                trace[bars] = {"color": _INK, "thickness": 1.3, "width": 4, **trace[bars]}


def _style_line(trace: dict[str, Any], colour: str, dash: str) -> None:
    trace["line"] = {"color": colour, "width": 2.2, "dash": dash, **trace.get("line", {})}
    trace["marker"].setdefault("size", 10 if trace.get("mode", "").startswith("markers") else 6)
    if trace.get("fill"):
        red, green, blue = bytes.fromhex(colour[1:])
        trace.setdefault("fillcolor", f"rgba({red},{green},{blue},0.16)")
