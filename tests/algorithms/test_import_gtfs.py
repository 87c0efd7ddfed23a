import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qgis.core import QgsProcessingException

from busroute_plugin.core import limits
from tests.support.layers import points
from tests.support.tools import column, coordinates, refusal, rows, run

FEED = {
    "routes": "route_id,route_short_name,route_long_name\n007,7,Praça",
    "stops": "stop_id,stop_name,stop_lat,stop_lon\n01,A,0,0\n1,B,0,0.005\nNA,C,0,0.01\nhall,Hall,,",
    "trips": "route_id,trip_id,direction_id,shape_id\n"
    "007,a,0,s\n007,b,0,s\n007,short,0,\n007,back,1,",
    "stop_times": "trip_id,arrival_time,stop_id,stop_sequence\n"
    "a,,1,9\na,25:10:00,NA,10\na,24:50:00,01,2\nb,,01,1\nb,,1,2\nb,,NA,3\n"
    "short,,01,1\nshort,,1,2\nback,,NA,1\nback,,01,2",
    "shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
    "s,0,0.01,10\ns,0,0,1\ns,0.001,0.005,2",
}


def write(path, folder="", encoding="utf-8", **changes):
    with zipfile.ZipFile(path / "feed.zip", "w") as archive:
        for name, text in (FEED | changes).items():
            if text is not None:
                archive.writestr(f"{folder}{name}.txt", text.encode(encoding, "replace"))
    return str(path / "feed.zip")


def stop_lists(result):
    found = {}
    for stop in rows(result["OUTPUT_STOPS"]):
        found.setdefault(stop["line_id"], []).append(stop["stop_id"])
    return found


EXPECTED = {"007:0:1": ["01", "1", "NA"], "007:1:1": ["NA", "01"]}


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"folder": "gtfs 2026/"},
        {"encoding": "utf-8-sig"},
        {"encoding": "cp1252"},
        {"shapes": None},
        {"shapes": ""},
        {"trips": "route_id,trip_id\n007,a\n007,b\n007,short\n007,back"},
    ],
    ids=lambda form: ",".join(form),
)
def test_lines_and_ordered_stops(tmp_path, form):
    result = run("importgtfs", INPUT=write(tmp_path, **form))
    assert stop_lists(result) == EXPECTED
    assert (
        column(result["OUTPUT"], "route_id") == ["007"] * 2
        and column(result["OUTPUT"], "name")[0] == "7 Praça"
    )
    shaped = not {"shapes", "trips"} & set(form)
    assert coordinates(result["OUTPUT"])[0].tolist() == [[0, 0], [0.005, 0.001 * shaped], [0.01, 0]]
    assert column(result["OUTPUT"], "distance") == ["road" if shaped else "straight", "straight"]


def test_a_folder_one_route_and_all_patterns(tmp_path):
    zipfile.ZipFile(write(tmp_path)).extractall(tmp_path / "feed")
    for path in (tmp_path / "feed", tmp_path / "feed" / "stops.txt"):
        result = run("importgtfs", INPUT=str(path), ROUTE="7", ALL_PATTERNS=True)
        assert stop_lists(result) == EXPECTED | {"007:0:2": ["01", "1"]}
    assert "007" in refusal("importgtfs", INPUT=str(path), ROUTE="8")


def test_each_line_scores_on_its_own_basis(tmp_path):
    feed = run("importgtfs", INPUT=write(tmp_path))
    scored = run(
        "scoreline", LINE=feed["OUTPUT"], STOPS=feed["OUTPUT_STOPS"], POIS=points([(0, 0)])
    )["OUTPUT"]
    assert column(scored, "length_m") == pytest.approx(column(feed["OUTPUT"], "length_m"), abs=0.01)
    assert column(scored, "distance") == ["road", "straight"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"stop_times": None}, "stop_times.txt"),
        ({"stops": None}, "no stops.txt"),
        ({"stops": "stop_id,stop_lat\n1,2"}, "no column stop_lon"),
        ({"stops": FEED["stops"].replace("NA,C", "X,C")}, "stop 'NA'"),
        ({"stops": FEED["stops"].replace("B,", "B, East,")}, "more cells"),
        ({"stop_times": FEED["stop_times"].replace(",9", ",ninth")}, "'ninth'"),
    ],
)
def test_a_broken_feed_is_explained(tmp_path, change, words):
    assert words in refusal("importgtfs", INPUT=write(tmp_path, **change))


def test_the_unzipped_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FEED_MB", limits.Limit(1, "MB of unzipped feed", "Cut it."))
    assert "MB of unzipped feed" in refusal(
        "importgtfs", INPUT=write(tmp_path, shapes=" " * 3_000_000)
    )


@settings(max_examples=150)
@given(
    st.sampled_from(sorted(FEED)),
    st.integers(0, 200),
    st.integers(0, 60),
    st.sampled_from(["", ",", "\n", '"', "\0", "1e999", "-", "stop_id,"]) | st.text(max_size=3),
)
def test_no_feed_ends_in_a_traceback(tmp_path, table, position, length, insert):
    damaged = FEED[table][:position] + insert + FEED[table][position + length :]
    try:
        assert (
            run("importgtfs", INPUT=write(tmp_path, **{table: damaged}))["OUTPUT"].featureCount()
            > 0
        )
    except QgsProcessingException as error:
        assert "Traceback" not in str(error) and "feed.zip" in str(error)
