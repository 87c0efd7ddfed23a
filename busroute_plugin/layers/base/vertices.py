"""Reading and moving every vertex of any geometries, whatever their parts, curves, Z and M."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsAbstractGeometryTransformer, QgsGeometry

from ...core.arrays import Array
from ...core.feedback import Feedback


class _Visitor(QgsAbstractGeometryTransformer):
    """Notes each vertex and, if it has ``targets``, moves it to the next of them."""

    def __init__(self, targets: Array | None) -> None:
        super().__init__()
        self.seen: list[tuple[float, float]] = []
        self._targets = targets

    def transformPoint(self, x: float, y: float, z: float, m: float) -> tuple[float, ...]:
        self.seen.append((x, y))
        if self._targets is not None:
            x, y = self._targets[len(self.seen) - 1].tolist()
        return True, x, y, z, m


def visit_vertices(shapes: list[QgsGeometry], feedback: Feedback, to: Array | None = None) -> Array:
    """(vertices, 2) where each vertex was. With ``to``, in the same order, it is moved there."""
    visitor = _Visitor(to)
    for shape in shapes:
        feedback.check()
        if not shape.isEmpty():
            shape.get().transform(visitor)
    return np.array(visitor.seen).reshape(-1, 2)
