"""Keeping the totals in a list of flows from being added to their parts.

Throughout, ``pairs`` is (rows,) and numbers each row's origin and destination from 0, and
``amounts`` is (rows,) trips.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import Array
from ..i18n import tr
from .cells import Cells
from .headings import says_total
from .numbers import is_number

_ROUNDING = 0.01
"""By this share a total may differ from the sum of its parts. A judgement."""


def is_sum_of_others(amounts: Array, rows: Array) -> bool:
    """Whether the rows of a mask have as many trips as all the others."""
    return bool(np.isclose(amounts[rows].sum(), amounts[~rows].sum(), rtol=_ROUNDING))


def without_parts(
    cells: Cells, columns: Mapping[int, str], pairs: Array, amounts: Array, rows: Array
) -> Array:
    """The mask ``rows``, less the parts of each pair that has a total in one of ``columns``.

    The total is kept, since small parts are often withheld. With totals by sex and by age, each
    column in turn narrows a pair to its total, which leaves the total of both.
    """
    for index, name in columns.items():
        values = {row[index] for row in cells.head} - {name}
        if len(values) > len(cells.head) / 2 and all(map(is_number, values)):
            continue  # a measure, which may have millions of values
        column = cells.column(index)
        labels = [text for text in column.texts if says_total(text)]
        total = rows & column.among(labels)
        whole = np.bincount(pairs, amounts * total)
        parts = rows & ~total & (whole > 0)[pairs]
        if not parts.any():
            continue
        summed = np.bincount(pairs, amounts * parts)
        text = tr(
            "{layer}: where '{field}' is '{label}', the row is read as a total, and the other rows "
            "of its pair are left out. To count only some parts, filter FLOWS.",
            layer=cells.name,
            field=name,
            label=column.texts[column.codes[total.argmax()]],
        )
        adds_up = np.allclose(summed[summed > 0], whole[summed > 0], rtol=_ROUNDING)
        (cells.feedback.info if adds_up else cells.feedback.warn)(text)
        rows = rows & ~parts
    return rows


def warn_of_hidden_totals(cells: Cells, pairs: Array, amounts: Array, field: str) -> None:
    """Warn if in most repeated pairs one row equals the others together, whatever its label.

    Two equal rows are often chance, so it takes several such pairs, or one with more rows.
    """
    rows, summed = np.bincount(pairs, amounts > 0), np.bincount(pairs, amounts)
    largest = np.zeros(len(rows))
    np.maximum.at(largest, pairs, amounts)
    halved = (rows > 1) & (largest > 1) & np.isclose(summed - largest, largest, rtol=_ROUNDING)
    if 2 * halved.sum() > (rows > 1).sum() and (halved.sum() > 2 or (rows[halved] > 2).any()):
        text = tr(
            "{layer} repeats pairs, and one row's '{field}' is mostly the sum of the others, like "
            "a total beside its parts. All are added. Filter any totals out of FLOWS.",
            layer=cells.name,
            field=field,
        )
        cells.feedback.warn(text)
    elif (rows > 1).any():
        cells.feedback.info(tr("{layer}: the rows of one pair are added.", layer=cells.name))
