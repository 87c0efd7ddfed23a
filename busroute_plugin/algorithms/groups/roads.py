"""The parameters of roads, terminals and siting."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Callable

import numpy as np
from qgis.core import QgsProcessingParameterPoint

from ...core import limits
from ...core.arrays import Array
from ...core.city.streets.joining import Joining
from ...core.errors import InputError
from ...core.i18n import tr
from ...core.linesearch.hops.stops import check_waypoints
from ...core.linesearch.planning.settings import Settings
from ...core.osm.extract import is_extract
from ...core.tags.tags import RoadClasses, normal
from ...core.tags.vehicle import Vehicle
from ...layers.base.frame import COARSE_GRID, FINE_GRID, Frame, reproject, require_crs, wgs84
from ...layers.base.source import Source
from ...layers.roads.reader import RoadOptions, RoadReader
from ...layers.roads.schema import FieldChoice
from ...layers.windows import city_frame
from ..base.arguments import Arguments
from . import parameters as p


def roads_parameters(needed_for: str = "") -> list[p.Parameter]:
    """The road layer and how to read it. With ``needed_for``, it is optional and says when."""
    return [
        p.layer(
            "ROADS",
            tr("Roads"),
            needed_for or tr("Road centre lines: a GeoPackage, a Shapefile or a raw OSM extract."),
            p.LINES,
            optional=bool(needed_for),
        ),
        *p.advanced(
            p.field(
                "CLASS_FIELD",
                tr("Road class field"),
                tr(
                    "Empty: highway, fclass, or the class of Overture, HERE or TomTom. With none, "
                    "every line is an arterial."
                ),
                "ROADS",
            ),
            p.field(
                "DIRECTION_FIELD",
                tr("One-way field"),
                tr("Holds yes/-1/no, F/T/B, FT/TF/N, 1/-1/0 or true/false. Empty: oneway."),
                "ROADS",
            ),
            p.text(
                "ARTERIAL_CLASSES",
                tr("Arterial classes"),
                tr(
                    "Comma-separated classes that may have stops. Empty: trunk, primary, "
                    "secondary and, except as published, tertiary."
                ),
            ),
            p.number(
                "SNAP_TOLERANCE",
                tr("Join road ends within (m)"),
                tr("Closes the small gaps of hand-drawn roads."),
                Joining.tolerance,
                most=20,
            ),
            p.flag(
                "JOIN_CROSSINGS",
                tr("Join roads wherever they cross"),
                tr(
                    "For roads drawn without shared vertices. Tagged bridges, tunnels and "
                    "different levels stay apart."
                ),
            ),
            p.file(
                "RESTRICTIONS",
                tr("Turn restrictions and barriers"),
                tr("A raw OSM extract. Empty: the file of the roads, if that is one."),
                tr("OpenStreetMap extracts (*.pbf *.osm *.gz *.bz2);;All files (*)"),
                optional=True,
            ),
            *p.added(*_vehicle_parameters()),
        ),
    ]


def _vehicle_parameters() -> list[p.Parameter]:
    help_text = tr("The bus keeps off roads with a lower limit. 0 ignores such limits.")
    return [
        p.number(name, label, help_text, default, most=100)
        for name, label, default in (
            ("BUS_HEIGHT", tr("Height of the bus (m)"), Vehicle.height),
            ("BUS_WIDTH", tr("Width of the bus (m)"), Vehicle.width),
            ("BUS_LENGTH", tr("Length of the bus (m)"), Vehicle.length),
            ("BUS_WEIGHT", tr("Laden weight of the bus (t)"), Vehicle.weight),
        )
    ]


def avoid_parameters() -> list[p.Parameter]:
    """What the bus must keep off."""
    help_text = tr(
        "The bus keeps out of these polygons, and off the roads that these lines run along."
    )
    return p.advanced(
        p.optional_layer("AVOID", tr("Areas or roads to avoid"), help_text, p.POLYGONS, p.LINES)
    )


def terminal_parameters(when_empty: str = "") -> list[p.Parameter]:
    """The two terminals. With ``when_empty``, they are optional and say what happens then."""
    help_text = tr("Click on the map. ") + (
        when_empty or tr("By road, it moves to the nearest usable street within 500 m.")
    )
    return [
        p.explained(QgsProcessingParameterPoint(name, label, optional=bool(when_empty)), help_text)
        for name, label in (
            ("START_POINT", tr("Start terminal")),
            ("END_POINT", tr("End terminal")),
        )
    ]


def via_parameters() -> list[p.Parameter]:
    """Points that every route stops at."""
    return p.advanced(
        p.optional_layer(
            "VIA_POINTS",
            tr("Via points"),
            tr("Every route stops at these in order. They also allow L- and U-shaped lines."),
            p.POINTS,
        ),
        p.field(
            "VIA_ORDER_FIELD",
            tr("Order of the via points"),
            tr("Empty: the order of the features."),
            "VIA_POINTS",
        ),
    )


def siting_parameters(by_method: bool) -> list[p.Parameter]:
    """Where candidates go. ``by_method`` leaves the clearance to the method."""
    siting = Settings().siting
    return [
        p.number(
            "INTERVAL",
            tr("Distance between candidates (m)"),
            tr("Along each arterial."),
            siting.interval,
            least=5,
        ),
        p.number(
            "CLEARANCE",
            tr("Clearance from junctions (m)"),
            tr(
                "No candidate is nearer to a junction of arterials. The road method uses 50, the "
                "published one 200."
            ),
            None if by_method else siting.clearance,
        ),
    ]


def read_roads(
    run: Arguments, source: Source, frame: Frame, arterials: str = Settings.arterials
) -> RoadReader:
    """A reader of the road layer."""
    listed = re.split("[,;\uff0c]", run.text("ARTERIAL_CLASSES", arterials))
    speeds = run.lookup("CLASS_SPEEDS")
    if 0 in speeds.values():
        raise InputError(
            tr("CLASS_SPEEDS has a speed of 0. Use a positive speed, or AVOID those roads.")
        )
    vehicle = Vehicle(*map(run.number, ("BUS_HEIGHT", "BUS_WIDTH", "BUS_LENGTH", "BUS_WEIGHT")))
    file = run.file_of("ROADS")
    restrictions = file if file and is_extract(file) else None
    if run.given("RESTRICTIONS"):
        restrictions = Path(run.ask("File", "RESTRICTIONS"))
    options = RoadOptions(
        RoadClasses(frozenset(map(normal, listed)) - {""}, speeds, vehicle),
        FieldChoice(*map(run.text, ("CLASS_FIELD", "DIRECTION_FIELD", "SPEED_FIELD"))),
        Joining(run.number("SNAP_TOLERANCE"), run.flag("JOIN_CROSSINGS")),
        file,
        restrictions,
    )
    return RoadReader(source, options, frame)


def optional_roads(run: Arguments, frame: Frame) -> RoadReader | None:
    """A reader of the road layer, if one was given."""
    source = run.optional_source("ROADS")
    return read_roads(run, source, frame) if source else None


def roads_frame(run: Arguments, frame: Frame) -> Frame:
    """The frame of the run's roads, if it has some of city size, or else the given one."""
    source = run.optional_source("ROADS")
    return city_frame(source, frame) if source else frame


def has_terminals(run: Arguments) -> bool:
    """Whether optional terminals were given. One without the other is refused."""
    if run.given("START_POINT") != run.given("END_POINT"):
        raise InputError(tr("Give both START_POINT and END_POINT, or neither."))
    return run.given("START_POINT")


def read_waypoints(
    run: Arguments,
    main: Source,
    otherwise: Callable[[bool], Array] | None = None,
    grid: float | None = None,
) -> tuple[Frame, Array]:
    """A frame for the line, and in it the start, the via points and the end.

    ``otherwise`` gives a terminal that was left empty, in the CRS of ``main``. ``grid`` is the
    frame's: by default the coarse one, unless the run asks for the published method.
    """
    if grid is None:
        published = run.is_option("METHOD", 1) or run.is_option("DISTANCE", 1) or run.flag("CIRCLE")
        grid = FINE_GRID if published else COARSE_GRID
    crs = require_crs(main.crs, main.name)
    ends = []
    for name, start in (("START_POINT", True), ("END_POINT", False)):
        xy, own = (
            (otherwise(start), crs) if otherwise and not run.given(name) else run.point(name, crs)
        )
        ends.append(reproject(xy[None], own, wgs84(), run.transforms, name))
    both = tr("START_POINT or END_POINT")
    frame = Frame(np.vstack(ends), wgs84(), run.transforms, both, grid)
    frame = roads_frame(run, frame) if grid == COARSE_GRID else frame
    waypoints = frame.inward(np.vstack(ends), wgs84(), both)
    vias = run.optional_source("VIA_POINTS")
    if vias:
        features = vias.features()
        limits.VIA_POINTS.check(len(features))
        xy = vias.points(frame, features)
        if run.given("VIA_ORDER_FIELD"):
            xy = xy[np.argsort(vias.complete(features, run.text("VIA_ORDER_FIELD")), kind="stable")]
        limits.RADIUS_KM.check(np.abs(xy).max() / 1000)
        waypoints = np.vstack([waypoints[0], xy, waypoints[1]])
    check_waypoints(waypoints)
    return frame, waypoints
