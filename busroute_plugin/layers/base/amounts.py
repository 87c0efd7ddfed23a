"""A field of people or weights as numbers, with a word in the log on all that is assumed."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.feedback import Feedback
from ...core.i18n import tr
from ...core.tables.counts import looks_misread, parse_counts, without_withheld
from ...core.tables.numbers import AmbiguousNumberError, NumberError, parse_quantities


def read_amounts(
    values: list[object],
    whole_column: Callable[[], list[object]],
    layer: str,
    field: str,
    feedback: Feedback,
) -> Array:
    """``values`` as numbers, with 0 for no data.

    They are those of the study area. The whole column is read only where they leave a doubt.
    """
    names = {"layer": layer, "field": field}
    try:
        try:
            amounts, codes = parse_counts(values, feedback)
        except AmbiguousNumberError:
            amounts, codes = parse_counts(_settled(values, whole_column(), feedback), feedback)
        unknown = int(np.isnan(amounts).sum())
        if codes and unknown == len(values):
            others, _ = parse_counts(whole_column(), feedback)
            if np.isnan(others).all():
                text = tr(
                    "it holds no count, only negative values or marks of no data: {codes}. "
                    "Choose another field.",
                    codes=", ".join(codes),
                )
                raise NumberError(text, 0)
    except NumberError as error:
        raise unreadable(layer, field, error) from None
    coded = sum(codes.values())
    if coded:
        feedback.warn(
            tr(
                "{layer}: {count} values of '{field}' are codes for no data ({codes}), and count "
                "as 0, so totals may be understated.",
                count=coded,
                codes=", ".join(list(codes)[:10]),
                **names,
            )
        )
    if unknown > coded:
        count = unknown - coded
        feedback.info(
            tr("{layer}: {count} empty values of '{field}' count as 0.", count=count, **names)
        )
    if not any(isinstance(value, str) for value in values):
        warn_if_misread(amounts, layer, field, feedback)
    return np.nan_to_num(amounts)


def unreadable(layer: str, field: str, error: NumberError) -> InputError:
    """The error for a field whose values are no numbers."""
    return InputError(tr("{layer}, field '{field}': {why}", layer=layer, field=field, why=error))


def warn_if_misread(amounts: Array, layer: str, field: str, feedback: Feedback) -> None:
    """For numbers that another program may have read from text."""
    if looks_misread(amounts):
        feedback.warn(
            tr(
                "{layer}: '{field}' has small fractions beside whole hundreds, as when 1.250 is "
                "read as 1.25. If its file has thousands separators, load it with 'Import points "
                "from CSV or Excel'.",
                layer=layer,
                field=field,
            )
        )


def _settled(values: list[object], column: list[object], feedback: Feedback) -> list[object]:
    """``values`` with each number read by the decimal mark that the whole column shows."""
    numbers = parse_quantities(without_withheld(values + column)[0], feedback=feedback)
    return [value if np.isnan(number) else number for value, number in zip(values, numbers)]
