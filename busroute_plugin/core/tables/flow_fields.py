"""Which columns of a list of flows hold the origin, the destination and the number of trips.

A heading proposes a column, and the values in the table's first rows confirm it or raise a doubt.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..errors import InputError
from ..i18n import tr
from . import headings
from .cells import Cells
from .headings import has_word, heading_key, says_no_count
from .numbers import is_number
from .points import HEADER_ROWS, field_names

_SETTINGS = ("ORIGIN_FIELD", "DESTINATION_FIELD", "TRIPS_FIELD")
_ENDS = headings.ORIGINS, headings.DESTINATIONS
_LEAST_SERIAL = 5
"""This many numbers, each one more than the last, are taken to number the rows. A judgement."""


class FlowFields(NamedTuple):
    """The fields that the user chose. An empty one is detected."""

    origin: str = ""
    destination: str = ""
    trips: str = ""
    zone: str = ""


class ListHeader:
    """The row of ``cells`` that is most like the header of a list, and the columns under it."""

    def __init__(self, cells: Cells, chosen: FlowFields, is_zone: Callable[[str], bool]) -> None:
        self._cells, self._chosen, self._is_zone = cells, chosen, is_zone
        top = cells.head[:HEADER_ROWS]
        self.row = max(range(len(top)), key=lambda row: self._likeness(top[row]))
        self.titles = top[self.row]
        self.names = field_names(self.titles[: 1 + max(_filled(self.titles))])
        self._body = [row for row in cells.head[self.row + 1 :] if row != self.titles]

    @property
    def found(self) -> bool:
        """Whether the row has headings for both ends of a flow."""
        return all(self._proposed(self.titles, side) for side in (0, 1))

    @property
    def is_above_gap(self) -> bool:
        """Whether the cell under the origin's heading is empty. The header must be ``found``."""
        return bool(self._body) and not any(
            self._body[0][i] for i in self._proposed(self.titles, 0)
        )

    def ends(self) -> tuple[int, int]:
        """The columns of the origin and of the destination."""
        missing = [_SETTINGS[side] for side in (0, 1) if not self._proposed(self.titles, side)]
        if missing:
            raise self._question(*missing)
        return self._end(0), self._end(1)

    def trips(self, ends: Sequence[int], pairs_repeat: bool) -> int | None:
        """The column of the trips, or None if each row is one trip."""
        if self._chosen.trips:
            for column in _named(self.titles, self._chosen.trips):
                return column
            raise self._question("TRIPS_FIELD")
        others = [i for i in range(len(self.names)) if i not in ends and self.names[i] != "fid"]
        counts = [i for i in others if not says_no_count(self.names[i])]
        ranked = _usual(self.titles, counts, headings.TRIPS + headings.AMOUNTS)
        worded = [i for i in counts if has_word(self.names[i], headings.TRIPS)]
        plain = [i for i in ranked if i in worded]
        # 'trips' goes before 'bus_trips', and that before 'total'.
        named = plain or [i for i in worded if self._has_numbers(i)] or ranked
        numeric = [i for i in counts if self._has_numbers(i) and not self._is_serial(i)]
        options = named or numeric
        if len(options) > 1 and not (plain or options == ranked):
            raise self._question("TRIPS_FIELD")
        if not options:
            self._say_one_each(others, pairs_repeat)
            return None
        best, rivals = options[0], set(options[1:]) & set(numeric)
        sure = heading_key(self.names[best]) == "trips"
        # A bare 'value' or 'total' may be the measure that another heading names.
        vague = best not in worded and any(has_word(n, ("unit", "measure")) for n in self.names)
        if not sure and (not named or rivals or vague or self._is_serial(best)):
            self._doubt(best, "TRIPS_FIELD")
        return best

    def _likeness(self, titles: list[str]) -> tuple[int, bool, int]:
        """Headings for the ends count first, then one for the trips, then how many are words."""
        ends = sum(bool(self._proposed(titles, side)) for side in (0, 1))
        trips = any(
            title == self._chosen.trips or has_word(title, headings.TRIPS)
            for title in titles
            if title
        )
        return ends, bool(ends) and trips, sum(not is_number(title) for title in titles)

    def _proposed(self, titles: list[str], side: int) -> list[int]:
        """The columns whose headings suit one end of a flow, the likeliest first."""
        if self._chosen[side]:
            return _named(titles, self._chosen[side])
        taken = [i for name in self._chosen[:3] if name for i in _named(titles, name)]
        free = [i for i in _filled(titles) if i not in taken]
        # Single letters are too common to count inside a longer heading.
        other = [word for word in _ENDS[1 - side] if len(word) > 1]
        worded = (i for i in free if has_word(titles[i], _ENDS[side]))
        loose = [i for i in worded if not has_word(titles[i], other)]
        return list(dict.fromkeys(_usual(titles, free, _ENDS[side], "zon[ea]|taz|id|code") + loose))

    def _end(self, side: int) -> int:
        """Of the columns proposed, the one with most zones. A rival with as many is a doubt."""
        options = self._proposed(self.titles, side)
        values = {i: [row[i] for row in self._body] for i in options}
        zones = {i: sum(map(self._is_zone, values[i])) for i in options}
        best = max(options, key=zones.__getitem__)
        for other in options:
            # A name beside its id is no rival: the two split the rows in the same way.
            pairs = len(set(zip(values[best], values[other])))
            alike = pairs == len(set(values[best])) == len(set(values[other]))
            rival = (
                other != best and not alike and not has_word(self.titles[other], headings.MEASURES)
            )
            if rival and zones[other] == zones[best] > 0:
                self._doubt(best, _SETTINGS[side])
        return best

    def _values(self, column: int) -> list[str]:
        return [row[column] for row in self._body if row[column]]

    def _has_numbers(self, column: int) -> bool:
        """Whether most values are numbers. A mistyped one must not hide a column."""
        values = self._values(column)
        return 2 * sum(map(is_number, values)) >= len(values) > 0

    def _is_serial(self, column: int) -> bool:
        values = self._values(column)
        if len(values) < _LEAST_SERIAL or not all(re.fullmatch(r"\d{1,18}", v) for v in values):
            return False
        numbers = set(map(int, values))
        return len(values) == len(numbers) == max(numbers) - min(numbers) + 1

    def _say_one_each(self, others: list[int], pairs_repeat: bool) -> None:
        """It is sure only if pairs repeat, and the other columns are labels or text."""
        passed = [
            self.names[i]
            for i in others
            if (self._has_numbers(i) or not self._values(i))
            and (
                has_word(self.names[i], headings.TRIPS)
                or not has_word(self.names[i], headings.LABELS)
            )
        ]
        text = tr(
            "{layer} has no field that looks like a count of trips, so each row is one trip. If "
            "that is wrong, set TRIPS_FIELD. Its fields are: {fields}.",
            layer=self._cells.name,
            fields=", ".join(self.names[:30]),
        )
        feedback = self._cells.feedback
        (feedback.info if pairs_repeat and not passed else feedback.warn)(text)

    def _doubt(self, column: int, setting: str) -> None:
        text = tr(
            "{layer}: '{field}' is taken for {setting}, which is only a guess. Set {setting} to "
            "confirm it, or to another of: {fields}.",
            layer=self._cells.name,
            field=self.names[column],
            setting=setting,
            fields=", ".join(self.names[:30]),
        )
        self._cells.feedback.warn(text)

    def _question(self, *settings: str) -> InputError:
        text = tr(
            "Choose {settings} for {layer}. Its fields are: {fields}.",
            settings=", ".join(settings),
            layer=self._cells.name,
            fields=", ".join(name[:40] for name in self.names[:30]),
        )
        if "TRIPS_FIELD" in settings:
            return InputError(text + " " + tr("If each row is one trip, add a field of ones."))
        return InputError(text + " " + tr("A matrix needs the ids of ZONES as its headings."))


def _filled(titles: list[str]) -> list[int]:
    return [i for i, title in enumerate(titles) if title]


def _named(titles: list[str], name: str) -> list[int]:
    """The column that the user means, if any. QGIS calls one whose heading it missed field_3."""
    same = [i for i, title in enumerate(titles) if title == name]
    same = same or [i for i, title in enumerate(titles) if title.lower() == name.strip().lower()]
    numbered = re.fullmatch(r"(?i)field_?([1-9]\d*)", name)
    if not same and numbered and int(numbered[1]) - 1 in _filled(titles):
        return [int(numbered[1]) - 1]
    return same[:1]


def _usual(
    titles: list[str], columns: list[int], words: Sequence[str], extra: str = ""
) -> list[int]:
    """The ``columns`` headed by one of ``words``, in their order, perhaps with ``extra`` words."""
    pattern = re.compile(f"(?:{extra})?({'|'.join(words)})(?:{extra}){{0,2}}")
    found = {i: match[1] for i in columns if (match := pattern.fullmatch(heading_key(titles[i])))}
    return sorted(found, key=lambda i: words.index(found[i]))
