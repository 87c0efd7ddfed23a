"""What every section of the report is given."""

from __future__ import annotations

from ..layers.base.frame import Frame
from .effects import Effects
from .inputs import ReportInputs
from .maps import MapSheet
from .subject import Subject


class Context(Subject):
    """``calls`` and ``effects`` are those of the chosen route. Every map is drawn on ``sheet``."""

    def __init__(self, inputs: ReportInputs, frame: Frame) -> None:
        super().__init__(inputs, frame)
        self.calls = self.stops_of(self.chosen)
        self.effects = Effects(self, self.calls)
        # The areas that gain or lose lie up to a stop's reach from the lines.
        margin = self.chosen["radius_m"] if self.effects.places else 0
        self.sheet = MapSheet(self.xy, inputs.roads, margin if margin > 0 else 0)
