"""What every section of the report is given."""

from __future__ import annotations

from dataclasses import dataclass

from ..layers.base.frame import Frame
from .effects import Effects
from .inputs import ReportInputs
from .maps import MapSheet
from .subject import RouteStops, Subject


@dataclass(frozen=True)
class Context:
    """``calls`` and ``effects`` are those of the chosen route. Every map is drawn on ``sheet``."""

    subject: Subject
    calls: RouteStops
    effects: Effects
    sheet: MapSheet

    @classmethod
    def of(cls, inputs: ReportInputs, frame: Frame) -> Context:
        """Read the layers."""
        subject = Subject(inputs, frame)
        calls = subject.calls(subject.chosen)
        effects = Effects(subject, calls)
        # The areas that gain or lose lie up to a stop's reach from the lines.
        margin = subject.chosen["radius_m"] if effects.places else 0
        sheet = MapSheet(subject.xy, inputs.roads, margin if margin > 0 else 0)
        return cls(subject, calls, effects, sheet)
