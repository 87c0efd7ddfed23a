import html
import re

import pytest

from busroute_plugin.core import palette
from tests.support.tools import only, pick, refusal, rows, run

NEW_FIELDS = ["lost_pop", "gained_pop", "kept_stops", "recommend", "corners", "local_m"]
NEW_FIELDS += ["gap_covers", "name", "side"]


@pytest.fixture
def write(tmp_path):
    """Write a report: (the first page's words, the HTML without scripts, the warnings)."""

    def written(**inputs):
        log = run("report", **inputs, OUTPUT=str(tmp_path / "report.html"))["log"]
        text = (tmp_path / "report.html").read_text("utf-8")
        text = re.sub(r"<script>.*?</script>", "", text, flags=re.DOTALL)
        first = re.search(r'<section id="summary">.*?</section>', text)[0]
        return html.unescape(re.sub(r"(<[^>]*>)+", " ", first)), text, log.warnings

    return written


def changed(layer, field, formula, kind=0):
    values = {"FIELD_NAME": field, "FIELD_TYPE": kind, "FORMULA": formula}
    return run("native:fieldcalculator", INPUT=layer, **values)["OUTPUT"]


def recommended(layers):
    return next(row for row in rows(layers["ROUTES"]) if row["recommend"])


def test_it_names_the_line_recommends_a_route_and_says_who_gains(improved, write):
    page, text, warnings = write(**improved, CREDITS="Synthetic census")
    route = recommended(improved)
    stops = [row for row in rows(improved["STOPS"]) if row["route_id"] == route["route_id"]]
    assert "<h1>Synthetic line 1</h1>" in text and not warnings
    assert f"From {stops[0]['name']} to {stops[-1]['name']}" in page
    assert f"Route {route['route_id']} is recommended." in page
    assert f"{route['gained_pop']:,.0f} people gain a stop" in page
    assert f"and {route['lost_pop']:,.0f} lose theirs" in page
    assert "Gains a stop" in page and "OpenStreetMap contributors" in page
    assert not re.search(r"\w_\w|[A-Z]{4}", page)
    assert f"What route {route['route_id']} changes" in text and "Synthetic census" in text
    assert "Minimum stop spacing (m)</span><span>300</span>" in text


def test_another_route_can_be_chosen_and_an_unknown_one_is_refused(improved, write):
    other = next(row for row in rows(improved["ROUTES"]) if not row["recommend"])
    page, _, _ = write(**improved, ROUTE_ID=str(other["route_id"]), TITLE="Line 7")
    assert page.startswith(f" Line 7 Route {other['route_id']} ")
    assert f"Route {other['route_id']} has {other['pop']:,.0f} people" in page
    assert f"Route {recommended(improved)['route_id']} is recommended." in page
    assert "0 routes with the id '999'" in refusal("report", **improved, ROUTE_ID="999")


def test_the_buses_are_those_of_the_feed(improved, write, tmp_path):
    layers = {"ROUTES": improved["ROUTES"], "STOPS": improved["STOPS"]}
    service = layers | {"ROUTE_ID": "1", "HEADWAY": 4, "LAYOVER": 9}
    agency = {"AGENCY_NAME": "A", "AGENCY_URL": "https://example.org", "TIMEZONE": "UTC"}
    fleet = run("exportgtfs", **service, **agency, OUTPUT=str(tmp_path / "feed.zip"))["FLEET"]
    assert f"A bus every 4 minutes needs {fleet} buses, with 9 minutes" in write(**service)[0]


@pytest.mark.parametrize(
    ("field", "sentence"),
    [
        ("n_stops", "It has more stops"),
        ("minutes", "A trip is slower"),
        ("corners", "It turns more corners"),
        ("long_hops", "over the maximum spacing"),
        ("local_m", "run on local streets"),
    ],
)
def test_what_gets_worse_is_said_only_when_it_does(improved, write, field, sentence):
    route = changed(only(improved["ROUTES"], "recommend"), field, "200")
    for today, worse in (("1", True), ("200", False)):
        baseline = changed(improved["BASELINE"], field, today)
        page, _, _ = write(ROUTES=route, STOPS=improved["STOPS"], BASELINE=baseline)
        assert (sentence in page) == worse


def test_a_line_that_no_route_beats_is_kept_and_old_losses_are_not_shown(improved, write):
    better = changed(improved["BASELINE"], "pop", "pop * 10")
    page, _, warnings = write(**improved | {"BASELINE": better})
    assert "Keep today's line" in page and "recommended" not in page
    assert "lose theirs" not in page and "Gains a stop" not in page
    assert any("left out" in warning for warning in warnings)


def test_layers_of_the_first_release_get_the_same_advice(improved, write):
    old = {
        name: run("native:deletecolumn", INPUT=improved[name], COLUMN=NEW_FIELDS)["OUTPUT"]
        for name in ("ROUTES", "STOPS", "BASELINE")
    }
    page, text, _ = write(**old)
    route = int(re.search(r"Route (\d+) is recommended", page)[1])
    assert route in [row["route_id"] for row in rows(improved["ROUTES"]) if row["dominates"]]
    assert "<h1>From " in text and "was not measured" in page and not re.search(r"\bnan\b", text)


def test_with_no_baseline_the_balanced_pick_is_set_against_the_others(plan, write):
    routes = run("native:deletecolumn", INPUT=plan["OUTPUT"], COLUMN=NEW_FIELDS)["OUTPUT"]
    routes = changed(routes, "weighting", "'jobs, served x0.5'", kind=2)
    page, text, _ = write(ROUTES=routes, STOPS=plan["OUTPUT_STOPS"])
    balanced, most = pick(plan, "balanced"), pick(plan, "poi")
    assert f"Route {balanced['route_id']} is recommended." in page
    assert (
        f"Route {most['route_id']} reaches {most['poi'] - balanced['poi']:,.0f} more jobs" in page
    )
    assert "Most jobs" in text and "POIs" not in text and "today" not in page


def test_a_line_that_was_redrawn_by_hand_is_flagged(improved, write):
    route = only(improved["ROUTES"], "recommend")
    longer = run("native:extendlines", INPUT=route, START_DISTANCE=0, END_DISTANCE=700)["OUTPUT"]
    assert "Score it again" not in write(ROUTES=route, STOPS=improved["STOPS"])[0]
    assert "Score it again" in write(ROUTES=longer, STOPS=improved["STOPS"])[0]


def test_changes_are_not_listed_for_stops_that_have_moved_since(improved, write):
    moved = run("native:translategeometry", INPUT=improved["STOPS"], DELTA_X=60)["OUTPUT"]
    _, text, warnings = write(**improved | {"STOPS": moved})
    assert "stay where they are" not in text and "left out" in " ".join(warnings)


def test_no_family_has_the_colour_of_a_pick():
    assert not set(palette.FAMILIES) & {colour for _, colour in palette.PICKS.values()}
