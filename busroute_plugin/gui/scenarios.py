"""Scenarios: named runs, each a group of the layer tree.

The group is the only record. It carries the tool, its parameters and the ids of its layers, so
QGIS saves, renames and removes a scenario as it does any group.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

from qgis.core import QgsLayerTreeGroup, QgsProject, QgsVectorLayer

from ..core.i18n import tr
from ..layers.styling import styles
from .runner import Values
from .storage import attach

_RECORD = "busroute/scenario"

_LOOKS: dict[str, tuple[str, styles.Style | None]] = {
    "OUTPUT_LIST": (tr("List of changes"), styles.listed_changes(1)),
    "OUTPUT_STOPS": (tr("Route stops"), styles.stops("1")),
    "RETURN_STOPS": (tr("Return trip stops"), styles.stops()),
    "OUTPUT_BASELINE": (tr("Existing line, scored"), styles.existing_line),
    "RETURN": (tr("Return trip"), styles.return_line),
    "OUTPUT": (tr("Routes"), styles.routes),
    "OUTPUT_CHANGES": (tr("Places that gain or lose"), styles.changed_places(1)),
    "IMPACT_PLACES": (tr("Who gains and loses"), styles.reach_change(1)),
    "IMPACT": (tr("Route with its impact"), None),
    "IMPACT_GROUPS": (tr("Impact by group"), None),
    "VIA_POINTS": (tr("Via points"), None),
    "LINE_STOPS": (tr("Stops of the existing line"), None),
    "LINE": (tr("Existing line"), None),
}
"""The title and style of each layer, from the top down. Those with no style are hidden."""


@dataclass
class Scenario:
    """A view of a group. Do not keep one: the user may remove the group at any time."""

    project: QgsProject
    group: QgsLayerTreeGroup
    record: dict[str, Any]
    """``tool``, ``parameters``, ``layers`` (ids by role), ``markers``, ``chosen`` and ``draft``."""

    @property
    def name(self) -> str:
        """The group's name."""
        return str(self.group.name())

    @property
    def is_draft(self) -> bool:
        """Whether the next drag may replace it. Giving it a name keeps it."""
        return bool(self.record.get("draft") == self.name)

    def layer(self, role: str) -> QgsVectorLayer | None:
        """One of its layers, unless that has been removed."""
        return self.project.mapLayer(self.record["layers"].get(role, ""))

    def lost_inputs(self) -> bool:
        """Whether its roads or its demand have left the project."""
        values = self.record["parameters"]
        names = values.keys() & {"ROADS", "POPULATION", "POPULATION_LAYER", "POIS"}
        return any(self.project.mapLayer(values[name]) is None for name in names)

    def note(self, **values: Any) -> None:
        """Change the record."""
        self.record |= values
        self.group.setCustomProperty(_RECORD, json.dumps(self.record))

    def put(self, layers: Mapping[str, QgsVectorLayer]) -> None:
        """Keep layers in the project, by role, in place of those that had these roles."""
        ids, order = dict(self.record["layers"]), list(_LOOKS)
        for role, layer in attach(self.project, layers).items():
            self.project.removeMapLayer(ids.get(role, ""))
            title, style = _LOOKS[role]
            layer.setName(f"{title} ({self.name})")
            styles.apply_style(layer, style)
            self.project.addMapLayer(layer, False)
            above = {ids.get(other) for other in order[: order.index(role)]}
            place = sum(node.layerId() in above for node in self.group.findLayers())
            node = self.group.insertLayer(min(place, len(self.group.children())), layer)
            node.setItemVisibilityChecked(style is not None)
            node.setExpanded(role == "OUTPUT")
            ids[role] = layer.id()
        self.note(layers=ids)

    def rename(self, name: str) -> None:
        """Name the group and its layers."""
        self.group.setName(name)
        self.note(draft=None)
        for role, (title, _) in _LOOKS.items():
            if layer := self.layer(role):
                layer.setName(f"{title} ({name})")

    def show_alone(self) -> None:
        """Show this scenario on the map, and hide the others."""
        for other in scenarios(self.project):
            other.group.setItemVisibilityChecked(other.group is self.group)
            other.group.setExpanded(other.group is self.group)

    def remove(self) -> None:
        """Take the group and its layers out of the project."""
        self.project.removeMapLayers(self.group.findLayerIds())
        self.group.parent().removeChildNode(self.group)


def scenarios(project: QgsProject) -> list[Scenario]:
    """The project's scenarios, from the top of the layer tree."""
    found = []
    for group in project.layerTreeRoot().findGroups(True):
        try:
            record = json.loads(group.customProperty(_RECORD, ""))
        except ValueError:
            continue
        found.append(Scenario(project, group, record))
    return found


def scenario_of(project: QgsProject, routes: QgsVectorLayer | None) -> Scenario | None:
    """The scenario that these are the routes of."""
    mine = (s for s in scenarios(project) if routes is not None and s.layer("OUTPUT") is routes)
    return next(mine, None)


def keep_with(project: QgsProject, routes_id: str, layers: Mapping[str, QgsVectorLayer]) -> None:
    """Keep layers, by role, in the scenario of some routes, or else on top of the project."""
    if scenario := scenario_of(project, project.mapLayer(routes_id)):
        scenario.put(layers)
    else:
        for role, layer in attach(project, layers).items():
            layer.setName(_LOOKS[role][0])
            styles.apply_style(layer, _LOOKS[role][1])
            project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False))


def add_scenario(
    project: QgsProject, name: str, tool: str, parameters: Values, results: Values
) -> Scenario:
    """Make a scenario of a run. Inputs that were made for the run are kept with its results."""
    taken = {scenario.name for scenario in scenarios(project)}
    if name in taken:
        name = next(f"{name} {n}" for n in count(2) if f"{name} {n}" not in taken)
    layers = {
        role: value
        for role, value in (parameters | results).items()
        if role in _LOOKS and isinstance(value, QgsVectorLayer)
    }
    group = project.layerTreeRoot().insertGroup(0, name)
    scenario = Scenario(project, group, {"tool": tool, "layers": {}, "parameters": {}})
    scenario.put(layers)
    kept = {role: id_ for role, id_ in scenario.record["layers"].items() if role in parameters}
    scenario.note(parameters=parameters | kept)
    scenario.show_alone()
    return scenario
