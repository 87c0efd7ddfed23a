"""Reading people and POIs around some stops."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any, Callable, Union

import numpy as np
from qgis.core import QgsGeometry

from ...core import limits
from ...core.arrays import Array
from ...core.city.demand.catchment import Catchment, Coverage
from ...core.city.demand.demand import GRAIN, POI, POP, Demand, split_polygons
from ...core.city.demand.footways import OFF_STREET
from ...core.city.demand.places import OTHER_CATEGORIES, category_key
from ...core.errors import InputError, LimitError
from ...core.feedback import Feedback
from ...core.geometry import Box, kdtree
from ...core.i18n import tr
from ...core.memo import read_only
from ...core.tables.shares import head_counts
from ..base.frame import Frame
from ..base.kept import Origin, Readings
from ..base.source import Source, as_text, elsewhere, position
from ..base.wkb import POLYGON
from ..roads.areas import wound_rings
from ..roads.reader import RoadReader
from .places import PlaceReader, is_osm
from .raster import PopulationRaster

_POLYGONS_PER_BATCH = 100


@dataclass(frozen=True)
class DemandLayer:
    """A vector layer of people or POIs. Each feature weighs 1 unless a field or category says."""

    source: Source
    column: int
    weight_field: str = ""
    category_field: str = ""
    category_weights: Mapping[str, float] = field(default_factory=dict)
    part_of: str = ""
    """For a group, the field of all residents: ``weight_field`` may be a percentage of it."""

    @property
    def spreads(self) -> bool:
        """Whether features are split by area."""
        return bool(self.column == POP and self.source.geometry_type == POLYGON)

    def read(self, frame: Frame, box: Box, grain: float) -> Demand:
        """The demand in ``box``. Polygons of people are split by area; a POI is one point."""
        source, spread = self.source, self.spreads
        if self.column == POI and is_osm(source):
            reader = PlaceReader(
                source, self.weight_field, self.category_field, self.category_weights
            )
            shapes, amounts, categories = reader.read(frame, box)
        else:
            shapes, amounts, categories = self._rows(frame, box, spread)
        if not shapes:
            rectangles = frame.rectangles(box, source.crs, source.name)
            if not any(source.bounds.intersects(rectangle) for rectangle in rectangles):
                raise elsewhere(source.name, source.bounds, rectangles)
            source.feedback.warn(tr("{layer} has nothing near the stops.", layer=source.name))
            return Demand.join([])
        if self.category_weights:
            amounts = amounts * self._by_category(categories)
        if spread:
            return self._spread(frame, box, grain, shapes, amounts)
        xy = np.array(shapes)
        placed = ~np.isnan(xy).any(axis=1)
        if not placed.all():
            text = tr(
                "{layer}: {count} features have no position, and are left out.",
                layer=source.name,
                count=(~placed).sum(),
            )
            source.feedback.warn(text)
        return Demand.of(
            frame.inward(xy[placed], source.crs, source.name), amounts[placed], self.column
        )

    def _rows(self, frame: Frame, box: Box, spread: bool) -> tuple[list[Any], Array, list[Any]]:
        """The shape or position, the amount and the category of each feature, in order of id."""
        source = self.source
        names = self.weight_field, self.part_of, self.category_field
        wanted = [source.field(name) for name in names if name]
        shape_of = QgsGeometry if spread else position
        features = islice(source.within(frame, box, wanted), limits.DEMAND_FEATURES.most + 1)
        rows = [(f.id(), shape_of(f.geometry()), *map(f.attribute, wanted)) for f in features]
        limits.DEMAND_FEATURES.check(len(rows))
        if not rows:
            return [], np.empty(0), []
        _, shapes, *values = map(list, zip(*sorted(rows, key=lambda row: row[0])))
        amounts = source.amounts(values[0], wanted[0]) if self.weight_field else np.ones(len(rows))
        if self.part_of:
            residents = source.amounts(values[1], wanted[1])
            amounts = head_counts(
                amounts, residents, source.name, self.weight_field, source.feedback
            )
        return shapes, amounts, values[-1] if self.category_field else []

    def _by_category(self, values: list[Any]) -> Array:
        weights = {category_key(name): weight for name, weight in self.category_weights.items()}
        texts = list(map(as_text, values))
        keys = {text: category_key(text) for text in set(texts)}
        categories = [keys[text] for text in texts]
        unseen = set(weights) - {OTHER_CATEGORIES, *categories}
        if unseen:
            self.source.feedback.warn(
                tr(
                    "POI_WEIGHTS lists categories that no POI near the stops has: {names}.",
                    names=", ".join(sorted(unseen)),
                )
            )
        rest = weights.get(OTHER_CATEGORIES, 1.0)
        others = Counter(category for category in categories if category not in weights)
        if others:
            self.source.feedback.info(
                tr(
                    "{count} POIs of categories that POI_WEIGHTS does not list weigh {weight:g}: "
                    "{names}.",
                    count=sum(others.values()),
                    weight=rest,
                    names=", ".join(name or "NULL" for name, _ in others.most_common(10)),
                )
            )
        return np.array([weights.get(category, rest) for category in categories])

    def _spread(
        self, frame: Frame, box: Box, grain: float, shapes: list[QgsGeometry], amounts: Array
    ) -> Demand:
        source = self.source
        wound = wound_rings(source, shapes, frame)
        peopled = [i for i, rings in enumerate(wound) if rings and amounts[i]]
        parts, points = [], 0
        for start in range(0, len(peopled), _POLYGONS_PER_BATCH):
            source.feedback.check()
            batch = peopled[start : start + _POLYGONS_PER_BATCH]
            polygon, xy, shares = split_polygons([wound[i] for i in batch], grain, box)
            points += len(xy)
            limits.DEMAND_POINTS.check(points)
            parts.append(Demand.of(xy, shares * amounts[batch][polygon], POP))
        return Demand.join(parts)


DemandInput = Union[PopulationRaster, DemandLayer]


@dataclass(frozen=True)
class Served:
    """The stops of the existing network, and how much the demand that they reach still counts."""

    stops: Source
    share: float


class Survey:
    """Measures what stops reach, reading only the demand around them."""

    def __init__(
        self,
        frame: Frame,
        inputs: list[DemandInput],
        radius: float,
        feedback: Feedback,
        walk_on: RoadReader | None,
        served: Served | None,
    ) -> None:
        if not inputs:
            raise InputError(
                tr(
                    "There is no demand to count. Give POPULATION or POPULATION_LAYER, POIS, or "
                    "both."
                )
            )
        self._frame, self._inputs, self.radius = frame, inputs, radius
        self._feedback, self._walk_on, self._served = feedback, walk_on, served
        self._last: tuple[Box, Catchment, Demand] | None = None

    def prepare(self, stops: Array) -> tuple[Catchment, Demand]:
        """Read the demand around some stops, unless the last reading holds it."""
        if not (self._last and self._last[0].holds(stops).all()):
            self._last = Box.around(stops, 0.5), *self._read(stops)
        return self._last[1:]

    def cover(self, stops: Array) -> Coverage:
        """What each stop reaches."""
        catchment, demand = self.prepare(stops)
        return catchment.cover(stops, demand, self._feedback)

    def _read(self, stops: Array) -> tuple[Catchment, Demand]:
        frame, radius = self._frame, self.radius
        box = Box.around(stops, radius + 1)
        parts = [self._part(layer, box) for layer in self._inputs]
        for layer, (part, extent) in zip(self._inputs, parts):
            self._warn_of_gaps(layer, part, extent, stops)
        demand = Demand.join([part for part, _ in parts])
        # Enough streets are read to tell a scrap from one that runs on.
        around = Box.around(stops, max(radius * 3, OFF_STREET * 2))
        streets = self._walk_on.walkable(around) if self._walk_on else None
        catchment = Catchment(radius, streets)
        if catchment.walker and (off := catchment.walker.off_streets(stops).sum()):
            text = tr(
                "{count} of {total} stops are over {metres:g} m from any street of ROADS that one "
                "may walk on, so they reach few or none. Give roads that cover them, or set "
                "CATCHMENT to circle.",
                count=off,
                total=len(stops),
                metres=OFF_STREET,
            )
            self._feedback.warn(text)
        if self._served:
            source = self._served.stops
            near = list(source.within(frame, Box.around(stops, radius * 2), []))
            if not near:
                text = tr(
                    "{layer} has no stop near these, so all demand counts as new.",
                    layer=source.name,
                )
                self._feedback.warn(text)
            xy = source.points(frame, near)
            demand = catchment.discount(demand, xy, self._served.share, self._feedback)
        return catchment, demand

    def _part(self, layer: DemandInput, box: Box) -> tuple[Demand, Box]:
        """The demand of one input in ``box``, and the input's extent in its own CRS.

        No point depends on the area that is read, nor does their order. So cutting any reading
        down to ``box`` gives the same, whatever was run before.
        """
        frame, grain = self._frame, self.radius * GRAIN
        wanted = box
        origin: Origin
        options: Hashable
        points_in: Callable[[Box], Demand]
        if isinstance(layer, DemandLayer):
            origin, points_in = layer.source, partial(layer.read, frame, grain=grain)
            weights = layer.weight_field, layer.category_field, *layer.category_weights.items()
            options = layer.column, weights, grain if layer.spreads else None
            if layer.spreads:
                # A small polygon's point may be in the box while the polygon is just outside it.
                wanted = Box.around(box.corners, grain)
        else:
            options = layer.pieces(frame, box, grain)
            origin, points_in = layer, partial(layer.read, frame, pieces=options)

        def read(area: Box | None) -> tuple[Demand, Box]:
            demand = points_in(area or box)
            read_only(demand.xy, demand.weights)
            r = layer.source.bounds if isinstance(layer, DemandLayer) else layer.extent
            return demand, Box(r.xMinimum(), r.yMinimum(), r.xMaximum(), r.yMaximum())

        kept = Readings[tuple[Demand, Box]](origin, ("demand", options, frame.identity))
        try:
            found, extent = kept.around(wanted, read)
            found = found.within(box)
            if len(found.xy):
                return found, extent
        except (InputError, LimitError):
            pass
        # A fault or a limit met only in the margin is none. Nor may the margin hide an empty area.
        found, extent = read(wanted)
        return found.within(box), extent

    def _warn_of_gaps(self, layer: DemandInput, demand: Demand, box: Box, stops: Array) -> None:
        origin = layer.source if isinstance(layer, DemandLayer) else layer
        xy = self._frame.outward(stops, origin.crs)
        outside = ~box.holds(xy) & ~box.holds(xy + np.array([360 * origin.crs.isGeographic(), 0]))
        if not isinstance(layer, DemandLayer) or layer.column != POI:
            # A population clipped to a boundary has holes within its extent.
            outside |= np.isinf(kdtree(demand.xy).query(stops, distance_upper_bound=self.radius)[0])
        if outside.any():
            self._feedback.warn(
                tr(
                    "{share:.0f}% of the stops ({count} of {total}) lie outside the data of "
                    "{layer}, so what they serve may be understated.",
                    share=max(outside.mean() * 100, 1),
                    count=outside.sum(),
                    total=len(stops),
                    layer=origin.name,
                )
            )
