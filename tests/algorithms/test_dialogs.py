"""What a newcomer meets: the order of the inputs, the words of errors, and the log."""

import re

import pytest
from qgis.core import QgsProcessingContext
from qgis.gui import QgsGui, QgsProcessingGui
from qgis.PyQt.QtWidgets import QComboBox

from busroute_plugin.algorithms.base.labels import key_to
from busroute_plugin.algorithms.writing.results import featured_route
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.i18n import tr
from busroute_plugin.layers.base.source import LayerSource
from tests.support.feeds import AGENCY
from tests.support.tools import MEMORY, pick, refusal, run


@pytest.mark.parametrize("name", ["planroute", "improveline"])
def test_few_inputs_come_first_and_the_rest_by_subject(provider, name):
    inputs = [p for p in provider.algorithm(name).parameterDefinitions() if not p.isDestination()]
    rest = [p for p in inputs if p.flags() & p.Flag.FlagAdvanced]
    assert len(inputs) - len(rest) <= 10
    subjects = [re.match(r"[\w ]+\w", p.description())[0] for p in rest]
    assert subjects == sorted(subjects, key=subjects.index) and len(set(subjects)) <= 7
    for p in rest:
        if p.type() in ("number", "enum") and p.defaultValue() is None:
            assert "default: " in p.description(), p.name()


def test_an_error_gives_the_dialogs_labels(trip):
    message = refusal("planroute", **trip, MIN_SPACING=900)
    assert "'Stops: Minimum stop spacing (m)' under Advanced [MIN_SPACING]" in message


def test_a_parameter_of_another_tool_is_said_to_be_there(provider):
    key = key_to(
        "Raise INTERVAL. Check the CRS of /data/ROADS.gpkg.", provider.algorithm("searchroutes")
    )
    assert provider.algorithm("candidatestops").displayName() in key and key.count("[") == 1


def test_the_log_gives_the_gains_over_todays_line(plan):
    route = pick(plan, "balanced")
    start = f"Route {route['route_id']} against today's line: people {route['pop_pct']:+.1f}%"
    (line,) = [text for text in plan["log"].infos if text.startswith(start)]
    assert f"length {-route['shorter_pct']:+.1f}%" in line


def test_unranked_routes_feature_the_pick_that_ranking_will_make(plan):
    bare = run("native:deletecolumn", INPUT=plan["OUTPUT"], COLUMN=["best_for", "rank"])["OUTPUT"]
    source = LayerSource(bare, "ROUTES", SILENT, None)
    assert int(featured_route(source)) == pick(plan, "balanced")["route_id"] != 1


def test_html_is_announced_only_if_a_report_is_asked_for(provider, trip):
    tool = provider.algorithm("planroute").create()
    for report in (None, MEMORY):
        values = trip | {"OUTPUT": MEMORY, "REPORT": report}
        assert tool.checkParameterValues(values, QgsProcessingContext()) == (True, "")
        assert tool.hasHtmlOutputs() == bool(report)


def test_no_two_groups_of_the_toolbox_share_a_name(provider):
    groups = {(tool.groupId(), tool.group()) for tool in provider.algorithms()}
    assert len(groups) == len({title for _, title in groups})


def test_the_time_zone_comes_from_a_list(provider, plan, tmp_path):
    parameter = provider.algorithm("exportgtfs").parameterDefinition("TIMEZONE")
    wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(
        parameter, QgsProcessingGui.WidgetType.Standard
    )
    context = QgsProcessingContext()
    box = wrapper.createWrappedWidget(context)
    assert isinstance(box, QComboBox) and box.findText("Europe/Lisbon") >= 0
    assert wrapper.parameterValue() == parameter.defaultValueForGui()
    given = {"ROUTES": plan["OUTPUT"], "STOPS": plan["OUTPUT_STOPS"], **AGENCY}
    assert (
        "Asia/Kathmandu" in run("exportgtfs", **given, OUTPUT=str(tmp_path / "a.zip"))["log"].text
    )


@pytest.mark.parametrize(
    ("count", "text"),
    [
        (1, "1 stop is off route 1, and was left out. It is far."),
        (2, "2 stops are off route 1, and were left out. They are far."),
    ],
)
def test_one_thing_is_singular(count, text):
    template = "{count} stops are off route {id}, and were left out. They are far."
    assert tr(template, count=count, id=1) == text
    assert tr("Route {id} has stops.", id=1) == "Route 1 has stops."
