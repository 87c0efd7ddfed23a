"""CRS objects that outlive the thread of a background task.

QGIS keeps one shared object for each CRS definition, and its PROJ half belongs to the thread that
first asked for it. When that thread ends, as an idle one does after 30 s, the PROJ half is freed.
If another thread has used the CRS meanwhile, QGIS keeps the empty shell and hands it out again: it
says that it is valid, and transforms nothing. So a CRS is either made on the main thread
(``settle``), or has a definition that no other thread asks for (``private_crs``). One that died in
someone else's task is made anew (``living``).
"""

from __future__ import annotations

import threading

from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import (
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsFields,
    QgsMemoryProviderUtils,
    QgsWkbTypes,
)


def settle(crs: Crs) -> None:
    """Ask for a CRS as an output layer will, so that it belongs to the calling thread."""
    if crs.isValid():
        QgsMemoryProviderUtils.createMemoryLayer("", QgsFields(), QgsWkbTypes.Type.Point, crs)


def private_crs(proj: str) -> Crs:
    """A CRS that only the calling thread may use. Its title keeps it apart in QGIS's caches."""
    return Crs.fromProj(f"{proj} +title=busroute_{threading.get_ident()}")


def living(crs: Crs) -> Crs:
    """The CRS itself, or a new one like it if it has died with a thread."""
    if _is_dead(crs) and _is_dead(_remade(crs)):
        Crs.invalidateCache()
    return _remade(crs) if _is_dead(crs) else crs


def transform_between(
    source: Crs, target: Crs, context: QgsCoordinateTransformContext
) -> QgsCoordinateTransform:
    """A transform for the calling thread. QGIS caches these too, with the CRSs inside them."""
    source, target = living(source), living(target)
    transform = QgsCoordinateTransform(source, target, context)
    if _is_dead(transform.sourceCrs()) or _is_dead(transform.destinationCrs()):
        QgsCoordinateTransform.invalidateCache()
        transform = QgsCoordinateTransform(source, target, context)
    return transform


def _is_dead(crs: Crs) -> bool:
    # Every CRS has this form of WKT, and QGIS asks PROJ for it each time.
    return bool(crs.isValid() and not crs.toWkt(Crs.WktVariant.WKT2_2015))


def _remade(crs: Crs) -> Crs:
    return Crs(crs.authid()) if crs.authid() else Crs.fromProj(crs.toProj())
