"""The front as plots: rotatable in 3D for the screen, and flat for paper."""

from __future__ import annotations

import html
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..core.arrays import Array
from ..core.libraries import plotly_offline
from ..core.ticks import axis
from .markup import Markup, join, tag

_LEFT, _RIGHT, _TOP, _BOTTOM = 74, 392, 8, 256
_DEBIAN_SCRIPT = Path("/usr/share/python3-plotly/plotly.js")


@dataclass(frozen=True)
class Series:
    """Points of one colour. The columns of ``values`` are cost, people and POIs."""

    name: str
    colour: str
    size: float
    values: Array
    labels: list[str]


def rotatable(series: list[Series], titles: list[str]) -> Markup:
    """A Plotly 3D scatter, with the library itself in the page."""
    titles = [html.escape(title) for title in titles]  # Plotly reads markup in its text
    traces = [
        {
            "type": "scatter3d",
            "mode": "markers",
            "name": html.escape(one.name),
            **dict(zip("xyz", one.values.T.tolist())),
            "text": [html.escape(label) for label in one.labels],
            "marker": {"color": one.colour, "size": one.size},
            "hovertemplate": "%{text}<br>"
            + "<br>".join(f"{t}: %{{{a}:,.0f}}" for t, a in zip(titles, "xyz"))
            + "<extra></extra>",
        }
        for one in series
    ]
    scene = {f"{name}axis": {"title": {"text": title}} for name, title in zip("xyz", titles)}
    view = {"aspectmode": "cube", "camera": {"eye": {"x": -1.45, "y": -1.85, "z": 0.55}}}
    layout = {"scene": scene | view, "margin": dict.fromkeys("lrtb", 0), "height": 520}
    layout["legend"] = {"y": 0.5}
    config = {"displaylogo": False, "responsive": True, "scrollZoom": False}
    data = json.dumps({"data": traces, "layout": layout, "config": config}).replace("<", "\\u003c")
    library = _plotly_script().replace("</script", "<\\/script")
    return join(
        [
            tag("div", id="front3d"),
            tag("script", Markup(library)),
            tag("script", Markup(f"Plotly.newPlot('front3d', {data});")),
        ]
    )


def _plotly_script() -> str:
    """Plotly's JavaScript. Debian's Plotly would read its copy in the locale's encoding."""
    of_debian = Path(plotly_offline.get_plotlyjs.__code__.co_filename).is_relative_to("/usr/lib")
    if of_debian and _DEBIAN_SCRIPT.is_file():
        return _DEBIAN_SCRIPT.read_text("utf-8")
    return str(plotly_offline.get_plotlyjs())


def flat(series: list[Series], titles: list[str], column: int) -> Markup:
    """An SVG scatter of one kind of demand against the cost."""
    everything = np.vstack([one.values for one in series])
    left, right, x_ticks = axis(everything[:, 0])
    low, high, y_ticks = axis(everything[:, column])

    def x(value: float) -> float:
        return round(float(np.interp(value, (left, right), (_LEFT, _RIGHT))), 1)

    def y(value: float) -> float:
        return round(float(np.interp(value, (low, high), (_BOTTOM, _TOP))), 1)

    def text(words: str, anchor: str = "middle", **place: object) -> Markup:
        return tag("text", words, **place, text_anchor=anchor)

    grid = [f"M{x(tick)} {_TOP}V{_BOTTOM}" for tick in x_ticks]
    grid += [f"M{_LEFT} {y(tick)}H{_RIGHT}" for tick in y_ticks]
    marks = [
        tag("path", d="".join(grid), stroke="#e4e4e4"),
        *(text(f"{tick:,.10g}", x=x(tick), y=_BOTTOM + 14) for tick in x_ticks),
        *(text(f"{tick:,.10g}", "end", x=_LEFT - 4, y=y(tick) + 4) for tick in y_ticks),
        text(titles[0], x=(_LEFT + _RIGHT) / 2, y=_BOTTOM + 32),
        text(titles[column], transform=f"translate(12 {_BOTTOM / 2}) rotate(-90)"),
    ]
    for one in series:
        marks += [
            tag("circle", cx=x(row[0]), cy=y(row[column]), r=one.size * 0.75, fill=one.colour)
            for row in one.values
        ]
    return tag(
        "svg", *marks, viewBox="0 0 400 296", class_="chart", role="img", aria_label=titles[column]
    )
