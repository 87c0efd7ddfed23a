"""Selections, file formats and styles: nothing is cut, duplicated or lost in silence."""

import csv

import pytest
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsProcessingFeatureSourceDefinition,
    QgsRenderContext,
    QgsVectorLayer,
)

from busroute_plugin.layers.styling import styles
from tests.support.layers import points, reprojected
from tests.support.tools import column, refusal, rows, run
from tests.support.towns import ring, ring_trip, sides

HOSTILE = '=1+1 "it\'s" <script>alert(1)</script> [% 2 %]'


def test_selected_features_only(project):
    roads = project.addMapLayer(ring())
    roads.selectByIds([1, 2, 4])
    assert sides(
        run("planroute", **ring_trip(QgsProcessingFeatureSourceDefinition(roads.id(), True)))
    ) == {"S"}


def test_a_filtered_layer():
    roads = ring(name=["a", "b", "north", "south"])
    roads.setSubsetString("name <> 'north'")
    assert sides(run("planroute", **ring_trip(roads))) == {"S"}


def test_shapefile_output_to_a_chinese_path_with_spaces(tmp_path):
    folder = tmp_path / "公交 线路"
    folder.mkdir()
    roads = reprojected(
        ring(name=["西" * 50, "东" * 50, "北路", "南路"]), "EPSG:3857", folder / "道 路.gpkg"
    )
    result = run(
        "planroute",
        **ring_trip(roads),
        OUTPUT=str(folder / "线 路.shp"),
        OUTPUT_STOPS=str(folder / "站.shp"),
    )
    (route,) = rows(QgsVectorLayer(result["OUTPUT"]))
    assert (
        route["stops"].startswith("O->")
        and route["stops"].endswith("->D")
        and route["length_m"] == pytest.approx(4800, abs=0.1)
    )
    assert "北路" in column(QgsVectorLayer(result["OUTPUT_STOPS"]), "road")
    assert any("254 bytes" in text and "streets" in text for text in result["log"].warnings)
    compared = run(
        "compareroutes",
        ROUTES=result["OUTPUT"],
        BASELINE=result["OUTPUT"],
        OUTPUT=str(folder / "c.shp"),
    )
    assert any("shorter_pct" in text for text in compared["log"].warnings)
    again = run("compareroutes", ROUTES=compared["OUTPUT"], BASELINE=result["OUTPUT"])["OUTPUT"]
    assert again.fields().count() == QgsVectorLayer(compared["OUTPUT"]).fields().count()


@pytest.mark.parametrize(
    "tool", ["stopcoverage", "paretofront", "compareroutes", "routefamilies", "localmoran"]
)
def test_a_tool_run_on_its_own_output(tool, plan, trip, tmp_path):
    name, source, more = {
        "stopcoverage": ("STOPS", "OUTPUT_CANDIDATES", {"POIS": trip["POIS"]}),
        "paretofront": ("INPUT", "OUTPUT", {}),
        "compareroutes": ("ROUTES", "OUTPUT", {"BASELINE": plan["OUTPUT_BASELINE"]}),
        "routefamilies": ("ROUTES", "OUTPUT", {}),
        "localmoran": ("INPUT", "OUTPUT_CANDIDATES", {"FIELD": "pop", "PERMUTATIONS": 9}),
    }[tool]
    first = run(tool, **{name: plan[source]}, **more, OUTPUT=str(tmp_path / "first.gpkg"))["OUTPUT"]
    again = run(tool, **{name: first}, **more, OUTPUT=str(tmp_path / "second.gpkg"))
    second = again["OUTPUT"]
    assert again["log"].text.count("new values replace") == 1
    assert rows(QgsVectorLayer(second)) == rows(QgsVectorLayer(first))
    assert set(plan[source].fields().names()) <= set(QgsVectorLayer(second).fields().names())


def test_an_output_never_replaces_an_input_or_another_output(tmp_path):
    path = reprojected(points([(0, 0)]), "EPSG:3857", tmp_path / "stops.gpkg")
    assert "would overwrite STOPS" in refusal(
        "stopcoverage", STOPS=path, POIS=points([(0, 0)]), OUTPUT=path
    )
    assert QgsVectorLayer(path).featureCount() == 1
    assert "would overwrite OUTPUT" in refusal(
        "planroute", **ring_trip(), OUTPUT=path, OUTPUT_STOPS=path
    )


def test_a_repeated_fid_does_not_break_a_geopackage(tmp_path):
    stops = points([(0, 0), (1, 1)], fid=[7, 7])
    result = run("stopcoverage", STOPS=stops, POIS=stops, OUTPUT=str(tmp_path / "out.gpkg"))
    assert column(QgsVectorLayer(result["OUTPUT"]), "source_fid") == [7, 7]


def test_a_formula_stays_text_in_a_csv(tmp_path):
    stops = points([(0, 0), (1, 1)], name=[HOSTILE, "-5"])
    with open(
        run("stopcoverage", STOPS=stops, POIS=stops, OUTPUT=str(tmp_path / "out.csv"))["OUTPUT"],
        encoding="utf-8-sig",
    ) as file:
        assert [row["name"] for row in csv.DictReader(file)] == ["'" + HOSTILE, "-5"]


def test_hostile_names_stay_text_in_map_tips_and_filters():
    stops = points([(0, 0)], route_id=HOSTILE, seq=1, road=HOSTILE, pop=1234.5)
    styles.apply_style(stops, styles.stops(HOSTILE))
    context = QgsExpressionContext()
    context.setFeature(next(stops.getFeatures()))
    tip = QgsExpression.replaceExpressionText(stops.mapTipTemplate(), context)
    assert "&lt;script&gt;alert(1)" in tip and "<script>" not in tip and "[% 2 %]" in tip
    assert (
        QgsExpression(stops.renderer().rootRule().children()[0].filterExpression()).evaluate(
            context
        )
        == 1
    )


def legend_of_each(layer):
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    labels = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems()}
    renderer.startRender(context, layer.fields())
    found = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        found.append(
            {labels.get(key) for key in renderer.legendKeysForFeature(feature, context)} - {None}
        )
    renderer.stopRender(context)
    return found


def test_picks_stand_out_and_other_routes_recede(plan):
    routes = plan["OUTPUT"].clone()
    styles.apply_style(routes, styles.routes)
    titles = {
        "pop": "Most people",
        "poi": "Most POIs",
        "length_m": "Shortest",
        "balanced": "Balanced",
        "": "Other routes",
    }
    for drawn, best_for in zip(legend_of_each(routes), column(routes, "best_for")):
        assert {titles[key] for key in best_for.split(",")} <= drawn
    assert (
        routes.labelsEnabled() and routes.attributeAlias(routes.fields().indexOf("pop")) == "People"
    )


def test_candidates_clusters_and_families_are_classed(plan):
    candidates = plan["OUTPUT_CANDIDATES"].clone()
    styles.apply_style(candidates, styles.candidates)
    assert (
        candidates.renderer().classAttribute() == "pop" and len(candidates.renderer().ranges()) == 5
    )
    moran = run("localmoran", INPUT=candidates, FIELD="pop", PERMUTATIONS=99)["OUTPUT"]
    styles.apply_style(moran, styles.clusters)
    colours = {
        category.value(): category.symbol().color() for category in moran.renderer().categories()
    }
    assert (
        colours["HH"].red() > 200 > colours["HH"].blue()
        and colours["LL"].blue() > colours["LL"].red()
    )
    families = run("routefamilies", ROUTES=plan["OUTPUT"])["OUTPUT"]
    styles.apply_style(families, styles.families)
    assert legend_of_each(families) == [
        {f"Family {number}"} for number in column(families, "family")
    ]


def test_gains_and_losses_stay_apart_as_the_map_turns_from_route_to_route():
    layer = QgsVectorLayer("Polygon?field=route_id:integer&field=change:string", "places", "memory")
    styles.apply_style(layer, styles.changed_places(1))
    for route_id in ("2", "3", "4"):
        styles.feature_route(layer, route_id)
    assert [rule.filterExpression() for rule in layer.renderer().rootRule().children()] == [
        f"\"route_id\" = '4' AND \"change\" = '{change}'" for change in ("gained", "lost")
    ]
