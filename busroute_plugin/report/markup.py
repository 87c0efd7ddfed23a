"""HTML in which text is escaped unless it is known to be markup."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Sequence


class Markup(str):
    """Text that is already HTML."""

    __slots__ = ()


def join(children: Iterable[object]) -> Markup:
    """Children one after another. Any that is not ``Markup`` is escaped."""
    return Markup("".join(c if isinstance(c, Markup) else html.escape(str(c)) for c in children))


def tag(name: str, *children: object, **attributes: object) -> Markup:
    """An element. ``class_`` and ``stroke_width`` give ``class`` and ``stroke-width``."""
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{listed}>{join(children)}</{name}>")


def number(value: float, decimals: int | None = None, sign: str = "") -> str:
    """A figure for a table. Small ones keep a decimal, and a missing one is a dash."""
    if not math.isfinite(value):
        return "\u2013"
    if decimals is None:
        decimals = int(abs(value) < 100 and value != round(value))
    return f"{round(value, decimals) + 0.0:{sign},.{decimals}f}"


def table(
    headings: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1
) -> Markup:
    """A table whose columns hold numbers, apart from the first few."""

    def row(kind: str, cells: Sequence[object]) -> Markup:
        looks = ["text" if i < text_columns else "figure" for i in range(len(cells))]
        return tag("tr", *(tag(kind, cell, class_=look) for cell, look in zip(cells, looks)))

    body = tag("tbody", *(row("td", cells) for cells in rows))
    return tag("table", tag("thead", row("th", headings)), body)


def section(title: str, *children: object, **attributes: object) -> Markup:
    """A part of the report under its heading."""
    return tag("section", tag("h2", title), *children, **attributes)


def folded(label: str, *children: object) -> Markup:
    """Detail that unfolds on screen, and is not printed."""
    return tag("details", tag("summary", label), *children, class_="screen")


def swatch(colour: str, label: str, shape: str = "dot") -> Markup:
    """A legend entry: a dot, a line or an area."""
    return tag("span", tag("i", style=f"background:{colour}", class_=shape), label, class_="swatch")


def figure(picture: Markup, caption: str, legend: Iterable[Markup] = ()) -> Markup:
    """A picture that stays on one page with its legend and caption."""
    return tag("figure", picture, tag("div", *legend, class_="legend"), tag("figcaption", caption))
