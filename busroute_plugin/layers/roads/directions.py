"""What the codes of a one-way field mean, where T, F and N could each mean two things."""

from __future__ import annotations

from collections.abc import Mapping, Set
from pathlib import Path

from ...core.i18n import tr
from ...core.tags import oneway, tags
from ..base.source import Source, plain

_DBF_RECORD = 32
"""Bytes in a dBase header, and in each description of a field that follows it."""


class DirectionCodes:
    """Settles the codes of one field from its name, its type and its other values."""

    def __init__(self, source: Source, index: int, from_vendor: bool, file: Path | None) -> None:
        self._source, self._index, self._file = source, index, file
        self._name = source.fields[index].name()
        self._meanings: Mapping[str, str] | None = None
        if from_vendor or self._name.lower() == "dir_travel":
            self._meanings = oneway.NO_TRAVEL
        elif source.find("fclass") is not None:
            self._meanings = {}

    def meanings(self, seen: Set[str]) -> Mapping[str, str]:
        """The codes that do not have their usual meaning, given those ``seen`` in a window."""
        if self._meanings is None and seen & {"t", "f", "n"}:
            self._meanings = self._settle(seen)
        return self._meanings or {}

    def _settle(self, seen: Set[str]) -> Mapping[str, str]:
        if self._is_logical():
            return oneway.LOGICAL
        codes = set(seen)
        # The window may lack the code that settles the matter, so look further until one does.
        for feature in self._source.scan(fields=[self._index]):
            codes.add(tags.normal(plain(feature[self._index])))
            if "y" in codes or ("b" in codes and "n" not in codes) or {"", "ft"} <= codes:
                break
        meanings = oneway.settle(codes)
        names = {"layer": self._source.name, "field": self._name}
        feedback = self._source.feedback
        if meanings is None:
            text = tr(
                "{layer}, field '{field}': F is taken as one-way along the line, T as against it, "
                "and a blank as two-way. If they mean false and true, change them to no and yes.",
                **names,
            )
            feedback.warn(text)
        elif meanings == oneway.LOGICAL:
            text = tr(
                "{layer}, field '{field}', holds only T and F, which are taken as true (one-way) "
                "and false. If they are directions, change F to yes and T to -1.",
                **names,
            )
            feedback.warn(text)
        elif meanings == oneway.NO_TRAVEL:
            feedback.info(
                tr("{layer}, field '{field}': beside FT and TF, N is taken as closed.", **names)
            )
        return meanings or {}

    def _is_logical(self) -> bool:
        """Whether a Shapefile declares the field as logical, which older GDALs show as text."""
        if self._file is None or self._file.suffix.lower() != ".shp":
            return False
        path = self._file.with_suffix(".DBF" if self._file.suffix.isupper() else ".dbf")
        try:
            with path.open("rb") as table:
                table.seek(_DBF_RECORD * (1 + self._index))
                description = table.read(_DBF_RECORD)
        except OSError:
            return False
        return description[11:12] == b"L"
