"""A route run as a service: its headway, layover and times at the stops."""

from __future__ import annotations

from ...core.errors import InputError
from ...core.geometry import chainages
from ...core.gtfs.timetable import USUAL_HEADWAY, USUAL_LAYOVER, RegularService
from ...core.i18n import tr
from ...core.transit.line import Alignment, Line
from ...core.transit.rules import driving_minutes
from ...layers.base.frame import Frame
from ...layers.lines.reader import LineFeatures, LineReader
from ..base.run import Run
from . import parameters as p

FALLBACK_KMH = 18.0
"""The speed of a route that has no minutes, stops included: a judgement, which SPEED replaces."""
_LONGEST_RUN = 48 * 60
"""Minutes. With the latest departure, this keeps every time within two digits of hours."""


def headway_parameter(help_text: str = "") -> p.Parameter:
    """``HEADWAY``."""
    help_text = help_text or tr("Time between buses.")
    return p.number("HEADWAY", tr("Headway (min)"), help_text, USUAL_HEADWAY, least=1, most=1440)


def layover_parameter(help_text: str) -> p.Parameter:
    """``LAYOVER``."""
    return p.number("LAYOVER", tr("Layover at each terminal (min)"), help_text, USUAL_LAYOVER)


def running_parameters() -> list[p.Parameter]:
    """``LAYOVER``, and the ``SPEED`` that ``read_line`` reads."""
    return [
        layover_parameter(tr("Counts towards the fleet.")),
        p.number(
            "SPEED",
            tr("Average speed, stops included (km/h)"),
            tr("Empty: from the route's minutes, or else 18."),
            None,
            least=1,
            most=200,
        ),
    ]


def read_line(
    run: Run, reader: LineReader, lines: list[LineFeatures], frame: Frame, service: RegularService
) -> Line:
    """A route in one direction or in both, with its times at the stops."""
    directions = tuple(_timed(run, reader, line, frame) for line in lines)
    return Line(lines[0].name, directions, service=(service,))


def _timed(run: Run, reader: LineReader, line: LineFeatures, frame: Frame) -> Alignment:
    alignment = reader.read(line, frame, run.feedback).alignment
    if line.straight:
        text = tr(
            "Route {name} has straight hops, so its shape and times are not a bus's.",
            name=line.name,
        )
        run.feedback.warn(text)
    length = chainages(alignment.line)[-1:]
    minutes = driving_minutes(length, run.number("SPEED", FALLBACK_KMH))[0]
    if not run.given("SPEED"):
        if len(line.parts) == 1 and reader.text(line, "minutes"):
            minutes = reader.main.complete(line.parts, "minutes")[0]
        else:
            text = tr(
                "Route {name} has no minutes, so {kmh:g} km/h is assumed. Set SPEED.",
                name=line.name,
                kmh=FALLBACK_KMH,
            )
            run.feedback.warn(text)
    if not 0 < minutes <= _LONGEST_RUN:
        text = tr(
            "Route {name} has a run time of {minutes:g} minutes. Correct it, or set SPEED.",
            name=line.name,
            minutes=minutes,
        )
        raise InputError(text)
    return alignment.timed(float(minutes))
