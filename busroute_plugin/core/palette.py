"""The colours and names of the map, the explorer and the report.

Picks take the Okabe-Ito colours, and families Paul Tol's muted ones, so that no family looks like a
pick. Each set stays distinct under colour blindness.
"""

from __future__ import annotations

from .analysis.picks import BALANCED
from .i18n import tr

PICKS = {
    "pop": (tr("Most people"), "#D55E00"),
    "poi": (tr("Most POIs"), "#0072B2"),
    "length_m": (tr("Shortest"), "#009E73"),
    "minutes": (tr("Fastest"), "#009E73"),
    BALANCED: (tr("Balanced"), "#CC79A7"),
}
OTHER = "#8A929B"
EXISTING = "#1A1A1A"
CHOSEN = "#E69F00"
PROPOSED = "#0B3C78"
"""The route that a report is about."""
FAMILIES = ("#332288", "#999933", "#882255", "#44AA99", "#DDCC77", "#AA4499", "#117733", "#88CCEE")
CHOROPLETH = ("#FDE725", "#5EC962", "#21918C", "#3B528B", "#440154")
"""Viridis, from low to high."""
GAIN, LOSS = "#56B4E9", "#D55E00"
CLUSTERS = {
    "HH": (tr("High-High"), "#D7191C"),
    "LL": (tr("Low-Low"), "#2C7BB6"),
    "HL": (tr("High-Low"), "#FDAE61"),
    "LH": (tr("Low-High"), "#ABD9E9"),
    "NS": (tr("Not significant"), "#D3D3D3"),
}


def picks_in(best_for: str) -> list[str]:
    """The keys of ``PICKS`` that a ``best_for`` value names."""
    return [key for key in PICKS if key in best_for.split(",")]
