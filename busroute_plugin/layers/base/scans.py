"""A digest of what a pass over a layer gave, to tell later whether the layer has changed."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator, Sequence

from qgis.core import QgsFeature, QgsRectangle
from qgis.PyQt.QtCore import QVariant


class Scan:
    """The request of one pass, how far it went, and a hash of the features, as plain values."""

    def __init__(self, rectangles: Sequence[QgsRectangle | None], fields: list[int] | None) -> None:
        self._edges = [
            None if r is None else (r.xMinimum(), r.yMinimum(), r.xMaximum(), r.yMaximum())
            for r in rectangles
        ]
        self.fields = None if fields is None else list(fields)
        self.count, self.finished = 0, False
        self._hash = hashlib.sha256()

    @property
    def rectangles(self) -> list[QgsRectangle | None]:
        """Where the features were asked for. None is everywhere."""
        return [None if edges is None else QgsRectangle(*edges) for edges in self._edges]

    def watch(self, features: Iterable[QgsFeature]) -> Iterator[QgsFeature]:
        """Pass on the features, and take the id, the shape and the values of each into the hash."""
        fields, update = self.fields, self._hash.update
        for feature in features:
            values = feature.attributes() if fields is None else map(feature.attribute, fields)
            shape = feature.geometry().asWkb().data()
            row = [feature.id(), len(shape), *(None if type(v) is QVariant else v for v in values)]
            update(ascii(row).encode() + shape)
            self.count += 1
            yield feature
        self.finished = True

    def matches(self, features: Iterable[QgsFeature]) -> bool:
        """Whether a new pass gives the same, as far as this one went."""
        again = Scan([], self.fields)
        for _ in again.watch(features):
            if again.count == self.count + self.finished:
                break
        return again._hash.digest() == self._hash.digest()
