"""Telling a group's head count from its percentage or its share of the residents."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..i18n import tr
from .headings import PERCENTAGES, SHARES, has_word

_MANY = 20
"""Among this many residents, a group of less than one person is taken for a share. A judgement."""


def head_counts(
    values: Array, residents: Array, layer: str, field: str, feedback: Feedback
) -> Array:
    """(features,) the people of a group, from its field's ``values`` and all ``residents``.

    A field is converted only on good evidence, since no setting undoes that. Any other doubt is a
    warning.
    """
    if not values.any():
        return values
    names = {"layer": layer, "field": field}
    percent, share = has_word(field, PERCENTAGES), has_word(field, SHARES)
    top, broken = values.max(), bool((values % 1).any())
    # Rounding may put a group one over. Where the residents are withheld, they count as 0.
    too_many = bool(((values > residents + 1) & (residents > 0)).any())
    if top <= 1 and (percent or share or (broken and np.median(residents[values > 0]) >= _MANY)):
        text = tr(
            "{layer}: '{field}' of GROUP_FIELDS is never over 1, so it is read as a share of the "
            "residents: 0.25 is 25%.",
            **names,
        )
        (feedback.info if share and not percent else feedback.warn)(text)
        return np.asarray(values * residents)
    if top <= 100 and (percent or (share and (broken or too_many))):
        text = tr(
            "{layer}: '{field}' of GROUP_FIELDS is read as a percentage of the residents.", **names
        )
        (feedback.info if percent else feedback.warn)(text)
        return np.asarray(values * residents / 100)
    # Modelled counts have fractions too, but then so do the residents.
    odd_fractions = top <= 100 < residents.max() and broken and not (residents % 1).any()
    if percent or too_many or odd_fractions or (share and top <= 100):
        text = tr(
            "{layer}: '{field}' of GROUP_FIELDS is read as a count of people, but by its name or "
            "beside POPULATION_FIELD it looks like a percentage or a rate. If it is a percentage, "
            "put 'pct' in its name; otherwise give counts of residents.",
            **names,
        )
        feedback.warn(text)
    return values
