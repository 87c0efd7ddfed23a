"""Reading people and POIs around where stops may be."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import partial, reduce
from itertools import islice
from typing import Any, Callable, Union

import numpy as np
from qgis.core import QgsGeometry

from ...core import limits
from ...core.arrays import Array
from ...core.city.demand.catchment import Catchment
from ...core.city.demand.demand import GRAIN, POI, POP, Demand, split_polygons
from ...core.city.demand.footways import OFF_STREET
from ...core.city.demand.local import DemandPart, LocalDemand, Served
from ...core.city.demand.places import OTHER_CATEGORIES, category_key
from ...core.city.streets.network import SAME_POINT
from ...core.geometry import Box
from ...core.i18n import tr
from ...core.memo import read_only
from ...core.tables.shares import head_counts
from ..base.frame import Frame, box_of
from ..base.kept import kept
from ..base.source import Source, as_text, elsewhere, position
from ..base.wkb import POLYGON
from ..roads.areas import wound_rings
from ..roads.reader import RoadReader
from ..windows import CITY_SIZE, GRID, city_extent, first_readable, on_grid
from .places import PlaceReader, is_osm
from .raster import PopulationRaster

_POLYGONS_PER_BATCH = 100
_USUAL_RADIUS = 400.0
"""With a smaller radius, demand is split into more points, so less is read beyond the request."""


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
        xy = frame.inward(xy[placed], source.crs, source.name)
        return Demand.of(xy, amounts[placed], self.column)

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
class DemandReader:
    """Reads the demand of some inputs, from kept readings if it can."""

    frame: Frame
    inputs: list[DemandInput]
    radius: float
    walk_on: RoadReader | None
    served_by: Source | None
    served_share: float
    by_position: bool
    """Whether a layer's points are sorted, so that no sum hangs on the order of its features."""

    def read(self, stops: Array) -> LocalDemand:
        """All that a stop reaches, anywhere in the box around the (stops, 2) ``stops``."""
        frame, radius, box = self.frame, self.radius, Box.around(stops, 1)
        parts, windows = zip(*(self._part(layer, box.grown(radius + 1)) for layer in self.inputs))
        area, streets, served = box, None, None
        if self.walk_on:
            # Enough streets are read to tell a scrap from one that runs on.
            streets = self.walk_on.walkable(box.grown(max(radius * 3, OFF_STREET * 2)))
        if source := self.served_by:
            near = list(source.within(frame, box.grown(radius * 2), []))
            served = Served(source.name, source.points(frame, near), self.served_share)
        if not (self.walk_on or served):
            area = reduce(lambda a, b: a.meet(b) or box, windows).grown(-radius - 1)
        return LocalDemand(Catchment(radius, streets), parts, area, served)

    def _part(self, layer: DemandInput, box: Box) -> tuple[DemandPart, Box]:
        """The demand of one input in a window that holds ``box``, and that window."""
        frame, grain, margin = self.frame, self.radius * GRAIN, 0.0
        origin = layer.source if isinstance(layer, DemandLayer) else layer
        options: Hashable
        points_in: Callable[[Box], Demand]
        if isinstance(layer, DemandLayer):
            points_in = partial(layer.read, frame, grain=grain)
            weights = layer.weight_field, layer.category_field, *layer.category_weights.items()
            # A small polygon's point may be in the window while the polygon is just outside it.
            margin = grain * layer.spreads
            options = layer.column, weights, margin, self.by_position
        else:
            options = layer.pieces(frame, box, grain)
            points_in = partial(layer.read, frame, pieces=options)

        def read(window: Box) -> DemandPart:
            points = points_in(window.grown(margin))
            if self.by_position and isinstance(layer, DemandLayer):
                order = np.lexsort((*points.weights.T, *points.xy.T))
                points = Demand(points.xy[order], points.weights[order])
            read_only(points.xy, points.weights)
            is_population = not isinstance(layer, DemandLayer) or layer.column == POP
            return DemandPart(origin.name, points, _extent_in(origin, frame, window), is_population)

        def part_in(window: Box) -> tuple[DemandPart, Box]:
            return kept(origin, (window, options, frame.identity), partial(read, window)), window

        scale = min(self.radius / _USUAL_RADIUS, 1)
        windows = [on_grid(box, GRID * scale), box]
        extent = city_extent(origin, frame, CITY_SIZE * scale)
        if extent and extent.meet(box) and extent.grown(CITY_SIZE).holds(box.corners).all():
            windows.insert(0, extent.grown(CITY_SIZE))
        part, window = first_readable(windows, part_in)
        # What lies beyond the box must not hide that the box itself is empty.
        return (part, window) if box.holds(part.points.xy).any() else part_in(box)


def _extent_in(origin: Source | PopulationRaster, frame: Frame, window: Box) -> Box | None:
    """The box in metres around as much of an input's extent as lies in a window."""
    extent = box_of(origin.bounds)
    shared = [box_of(r).meet(extent) for r in frame.rectangles(window, origin.crs, origin.name)]
    corners = [box.corners for box in shared if box]
    if not corners:
        return None
    return Box.around(frame.inward(np.vstack(corners), origin.crs, origin.name), SAME_POINT)
