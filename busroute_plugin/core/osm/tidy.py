"""Writing the elements of an extract again, in the plain form that GDAL reads rightly.

That form has nodes, then ways, then relations, each once and in order of id. Every position is on a
node, nodes have positive ids, and nothing is marked as deleted.
"""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from typing import IO

from ..feedback import Feedback
from .elements import Element, Node, OsmWay, checked_position

_NEW_IDS = 2**40
"""Far above any id that OSM has given. Nodes that have none of OSM's are numbered from here."""
_UNSAFE = re.compile('[&<>"\x00-\x1f\ufffe\uffff]')


def plain_id(node: int) -> int:
    """A node's id in the plain form. Editors give negative ids to what is not yet uploaded."""
    return node if node > 0 else _NEW_IDS - node


def write_plain(elements: Iterable[Element], file: IO[str], feedback: Feedback) -> None:
    """Write XML. Of elements with one id the last counts, but one with tags beats one without."""
    made: dict[int, int] = {}

    def number(node: int) -> int:
        # An id that was made from a position is too large for GDAL's index.
        return (
            plain_id(node) if node > -_NEW_IDS else made.setdefault(node, 3 * _NEW_IDS + len(made))
        )

    def row(item: Element) -> tuple[int, int, bool, str]:
        tags = "".join(f'<tag k="{_safe(k)}" v="{_safe(v)}"/>' for k, v in item.tags.items())
        if isinstance(item, Node):
            (lon, lat), node = checked_position(item), number(item.id)
            text = f'<node id="{node}" lon="{lon:.9f}" lat="{lat:.9f}">{tags}</node>\n'
            return 0, node, bool(tags), text
        if isinstance(item, OsmWay):
            nodes = "".join(f'<nd ref="{number(node)}"/>' for node in item.nodes)
            return 1, item.id, bool(tags), f'<way id="{item.id}">{nodes}{tags}</way>\n'
        members = "".join(
            f'<member type="{_safe(kind)}" ref="{number(ref) if kind == "node" else ref}" '
            f'role="{_safe(role)}"/>'
            for kind, ref, role in item.members
        )
        return 2, item.id, bool(tags), f'<relation id="{item.id}">{members}{tags}</relation>\n'

    # A database with no name is a temporary file, so the sorting does not fill the memory.
    with closing(sqlite3.connect("")) as store:
        store.execute(
            "CREATE TABLE element (kind, id, tagged, xml, PRIMARY KEY (kind, id, tagged))"
        )
        store.executemany("REPLACE INTO element VALUES (?, ?, ?, ?)", map(row, elements))
        # SQLite takes the other columns from the row that has the maximum.
        found = store.execute(
            "SELECT xml, max(tagged) FROM element GROUP BY kind, id ORDER BY kind, id"
        )
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n')
        file.writelines(text for text, _ in feedback.watch(found))
        file.write("</osm>\n")


def _safe(text: str) -> str:
    """Text for an attribute. XML cannot hold most control characters, so they become spaces."""
    return _UNSAFE.sub(lambda found: f"&#{ord(found[0])};" if found[0] in '&<>"' else " ", text)
