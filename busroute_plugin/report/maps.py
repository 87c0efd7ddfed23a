"""Maps as inline SVG, which need no tiles and print sharply."""

from __future__ import annotations

import numpy as np

from ..core import palette
from ..core.arrays import Array
from ..core.city.streets.chains import find_chains
from ..core.city.streets.network import Network
from ..core.geometry import Box, sample_segments
from .markup import Markup, tag

WIDTH = 800
_LEAST_HEIGHT, _MOST_HEIGHT = 340, 520
_MOST_LOCAL_SEGMENTS = 150_000
_LONGEST_LABEL = 44
_LETTER = 7.5
"""The mean width in pixels of a label's letters."""


class MapSheet:
    """One view of the city, north up. ``backdrop`` goes in the page once, and every map uses it."""

    def __init__(self, xy: Array, roads: Network | None, margin: float = 0) -> None:
        span = np.ptp(xy, axis=0) * 1.08 + max(400, 2 * margin)
        self._height = int(np.clip(WIDTH * span[1] / span[0], _LEAST_HEIGHT, _MOST_HEIGHT))
        self._scale = min(WIDTH / span[0], self._height / span[1])
        self._centre = (xy.min(axis=0) + xy.max(axis=0)) / 2
        streets = tag("g", *(self._roads(roads) if roads else []), id="roads")
        self.backdrop = tag("svg", tag("defs", streets), class_="hidden")

    def draw(self, title: str, *layers: Markup) -> Markup:
        """A map of the layers over the roads, with a scale bar."""
        metres = min(
            (100, 200, 500, 1000, 2000, 5000, 10_000), key=lambda m: abs(m * self._scale - 110)
        )
        y = self._height - 14
        bar = tag(
            "path", d=f"M14 {y - 5}v5h{metres * self._scale:.1f}v-5", stroke="#222", fill="none"
        )
        label = tag("text", f"{metres / 1000:g} km", x=20, y=y - 5, class_="scale")
        view = {"viewBox": f"0 0 {WIDTH} {self._height}", "class_": "map", "role": "img"}
        return tag("svg", tag("use", href="#roads"), *layers, bar, label, **view, aria_label=title)

    def line(self, parts: list[Array], colour: str, width: float, **more: object) -> Markup:
        """A line; the width is in pixels."""
        path = "".join(map(self._path, parts))
        return tag("path", d=path, stroke=colour, stroke_width=width, fill="none", **more)

    def area(self, rings: list[Array], colour: str) -> Markup:
        """A tinted area. A ring inside another is a hole."""
        outline = "".join(self._path(ring) + "Z" for ring in rings)
        return tag("path", d=outline, fill=colour, fill_opacity=0.45, fill_rule="evenodd")

    def labels(self, xy: Array, names: list[str], line: list[Array]) -> Markup:
        """The names of a line's ends: inside the map, and above or below, whichever hides less."""
        path = self._pixels(np.vstack(line))
        taken, marks = sample_segments(path[:-1], path[1:], 4)[1], []
        for (x, y), name in zip(self._pixels(xy), names):
            text = name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "\u2026"
            half = len(text) * _LETTER / 2 + 12
            across = np.clip(x, half, WIDTH - half)
            beside = taken[np.abs(taken[:, 0] - across) < half, 1]
            heights = np.clip([y - 20, y + 20], 10, self._height - 10)
            down = heights[(np.abs(beside - heights[:, None]) < 14).sum(axis=1).argmin()]
            marks.append(tag("text", text, x=f"{across:.0f}", y=f"{down:.0f}", class_="place"))
            # The next label keeps clear of this one.
            covered = np.linspace((across - half, down), (across + half, down), 1000)
            taken = np.vstack([taken, covered])
        return tag("g", *marks)

    def dots(self, xy: Array, colour: str, size: float) -> Markup:
        """Points of one colour."""
        steps = "".join(f"M{x:.0f} {y:.0f}h.1" for x, y in self._pixels(xy))
        return tag("path", d=steps, stroke=colour, stroke_width=size)

    def badges(self, xy: Array, labels: list[str], colour: str = palette.EXISTING) -> Markup:
        """Labelled circles."""
        marks = []
        for (x, y), label in zip(self._pixels(xy).round(1), labels):
            marks.append(
                tag("circle", cx=x, cy=y, r=8, fill="#fff", stroke=colour, stroke_width=1.5)
            )
            marks.append(tag("text", label, x=x, y=y, class_="badge"))
        return tag("g", *marks)

    def _pixels(self, xy: Array) -> Array:
        return (xy - self._centre) * (self._scale, -self._scale) + (WIDTH / 2, self._height / 2)

    def _path(self, xy: Array) -> str:
        return "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in self._pixels(xy).tolist())

    def _roads(self, roads: Network) -> list[Markup]:
        half = np.array([WIDTH, self._height]) / 2 / self._scale
        inside = Box.around(np.array([self._centre - half, self._centre + half])).holds(roads.xy)
        seen = inside[roads.u] | inside[roads.v]
        layers = []
        for mask, colour, width in (
            (seen & ~roads.main, "#e6e3de", 0.7),
            (seen & roads.main, "#c9c4bc", 1.6),
        ):
            if 0 < mask.sum() <= _MOST_LOCAL_SEGMENTS:
                chains = find_chains(roads, mask).one_of_each_pair()
                steps = np.split(chains.step_head, chains.offsets[1:-1])
                parts = [roads.xy[[tail, *heads]] for tail, heads in zip(chains.tail, steps)]
                layers.append(self.line(parts, colour, width))
        return layers
