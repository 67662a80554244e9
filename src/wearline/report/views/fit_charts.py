"""The plots of a fit: the records against what was fitted to them."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from wearline.analyses.fitted.findings import Curve, Findings
from wearline.report.blocks import Chart
from wearline.report.numbers import Units, percent, significant

NAMES = {
    "weibull": "Weibull",
    "power_law": "power law",
    "constant_rate": "constant rate",
    "wiener": "Wiener",
}

_SHARES = (1e-6, 1e-5, 1e-4, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 0.6, 0.9, 0.999)
_MOST_PATHS = 40


def charts(found: Findings, suffix: str, units: Units, confidence: float) -> list[Chart]:
    made = (
        _probability_plot(found, units),
        _repairs_plot(found, units, confidence),
        _wear_plot(found, units),
    )
    return [replace(chart, title=chart.title + suffix) for chart in made if chart]


def _height(share: float) -> float:
    """The place of a share on Weibull paper."""
    return math.log(-math.log1p(-share))


def _on_paper(name: str, times: tuple[float, ...], shares: tuple[float, ...]) -> dict[str, Any]:
    points = [(time, share) for time, share in zip(times, shares, strict=True) if 0 < share < 1]
    return {
        "type": "scatter",
        "name": name,
        "x": [time for time, _ in points],
        "y": [_height(share) for _, share in points],
        "customdata": [share for _, share in points],
        "hovertemplate": "%{x:,.4~g}: %{customdata:.3~%} failed",
    }


def _age_axis(times: tuple[float, ...]) -> dict[str, Any]:
    """Logarithmic, with round ages for marks, since Plotly's own run into each other."""
    low, high = math.floor(math.log10(times[0])) - 1, math.ceil(math.log10(times[-1])) + 1
    decades = math.log10(times[-1] / times[0])
    steps = (1, 2, 3, 5) if decades < 0.8 else (1, 2, 5) if decades < 2 else (1,)
    marks = [step * 10.0**power for power in range(low, high + 1, int(decades // 7) + 1) for step in steps]
    return {"type": "log", "tickvals": marks, "ticktext": [significant(mark) for mark in marks]}


def _fitted_lines(found: Findings) -> list[tuple[str, Curve, dict[str, Any]]]:
    return [
        (
            NAMES.get(kind, kind),
            fit.curve,
            {"width": 3} if kind == found.best else {"width": 1.5, "dash": "dot"},
        )
        for kind, fit in found.fits.items()
        if fit.curve
    ]


def _probability_plot(found: Findings, units: Units) -> Chart | None:
    if not (seen := found.nonparametric):
        return None
    points = _on_paper(f"records ({seen.method})", seen.times, seen.plotted)
    points["mode"] = "markers"
    if not points["y"]:
        return None
    lines = [
        _on_paper(name, curve.times, curve.values) | {"mode": "lines", "line": line}
        for name, curve, line in _fitted_lines(found)
    ]
    axis = {
        "tickvals": [_height(share) for share in _SHARES],
        "ticktext": [percent(share) for share in _SHARES],
        "range": [min(points["y"]) - 1, max(points["y"]) + 0.8],
        "zeroline": False,
    }
    note = "On this paper a Weibull life is a straight line. A life fits where its line follows the points."
    layout = {"xaxis": _age_axis(seen.times), "yaxis": axis}
    return Chart("Probability plot", units.in_time("Age"), "Share failed", [points, *lines], layout, note)


def _repairs_plot(found: Findings, units: Units, confidence: float) -> Chart | None:
    if not (seen := found.mean_cumulative):
        return None

    def steps(values: tuple[float, ...], **line: Any) -> dict[str, Any]:
        return {
            "type": "scatter",
            "mode": "lines",
            "x": [0, *seen.times],
            "y": [0, *values],
            "line": {"shape": "hv", **line},
        }

    band = {
        "fill": "tonexty",
        "legendgroup": "records",
        "name": f"{percent(confidence)} interval",
    }
    traces: list[dict[str, Any]] = [
        steps(seen.mean) | {"name": "records", "legendgroup": "records"},
        *(
            {
                "type": "scatter",
                "mode": "lines",
                "name": name,
                "x": curve.times,
                "y": curve.values,
                "line": line,
            }
            for name, curve, line in _fitted_lines(found)
        ),
        steps(seen.low, width=0) | {"showlegend": False, "legendgroup": "records", "hoverinfo": "skip"},
        steps(seen.high, width=0) | band | {"hoverinfo": "skip"},
    ]
    note = "A curve that bends upwards means that repairs come more often with age."
    return Chart("Mean cumulative repairs", units.in_time("Age"), "Repairs of a unit", traces, note=note)


def _wear_plot(found: Findings, units: Units) -> Chart | None:
    if not found.units:
        return None
    worn_first = sorted(found.units.items(), key=lambda pair: -pair[1].level)[:_MOST_PATHS]
    traces: list[dict[str, Any]] = [
        {
            "type": "scatter",
            "mode": "lines+markers",
            "name": name,
            "x": state.path.times,
            "y": state.path.values,
            "marker": {"size": 4},
            "showlegend": len(worn_first) <= 8,
        }
        for name, state in worn_first
    ]
    if found.threshold is not None:
        times = [
            min(state.path.times[0] for _, state in worn_first),
            max(state.time for _, state in worn_first),
        ]
        line = {"dash": "dash"}
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "name": "threshold",
                "tone": "bad",
                "x": times,
                "y": [found.threshold] * 2,
                "line": line,
            }
        )
    note = f"The {_MOST_PATHS} most worn units." if len(found.units) > _MOST_PATHS else ""
    return Chart("Readings of each unit", units.in_time("Time"), "Reading", traces, note=note)
