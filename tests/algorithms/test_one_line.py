"""Feeds are kept between runs, and a line keeps its direction from tool to tool."""

import datetime
import os
import zipfile
import zoneinfo

import pytest

from busroute_plugin.algorithms.groups import journeys
from busroute_plugin.core.gtfs.clocks import Town
from busroute_plugin.layers.lines import feeds
from tests.support.tools import MEMORY, column, only, run
from tests.support.toy_feed import toy_feed


@pytest.mark.parametrize("zipped", [False, True])
def test_a_feed_is_read_once_with_its_warnings_and_again_when_it_changes(
    tmp_path, monkeypatch, zipped
):
    readings, read = [], feeds.read_schedule
    monkeypatch.setattr(feeds, "read_schedule", lambda *given: readings.append(1) or read(*given))

    def written(stops):
        toy_feed(tmp_path, {"t": stops}, calendar=[])
        with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
            for table in tmp_path.glob("*.txt"):
                archive.write(table, table.name)
        for file in tmp_path.iterdir():  # A file that was only just written is never kept.
            os.utime(file, (1e9, 1e9))
        return str(tmp_path / "feed.zip" if zipped else tmp_path)

    path = written("ABC")
    first, second = (run("importgtfs", INPUT=path, OUTPUT_STOPS=MEMORY) for _ in range(2))
    assert len(readings) == 1 and first["log"].warnings == second["log"].warnings
    assert "has no calendar" in second["log"].text
    changed = run("importgtfs", INPUT=written("ABD"), OUTPUT_STOPS=MEMORY)
    assert column(changed["OUTPUT_STOPS"], "stop_id") == list("ABD")
    run("importgtfs", INPUT=path, ROUTE="R")
    assert len(readings) == 3


def test_the_way_back_stays_so_from_a_feed_to_a_feed(city, tmp_path):
    imported = run("importgtfs", INPUT=city["FEED"], ROUTE="1", OUTPUT_STOPS=MEMORY)
    line, stops = (only(imported[name], "direction_id = 1") for name in ("OUTPUT", "OUTPUT_STOPS"))
    town = {name: city[name] for name in ("ROADS", "POIS")}
    scored = run("scoreline", LINE=line, STOPS=stops, **town, OUTPUT_STOPS=MEMORY)
    quick = {"MAX_ROUTES": 1, "INTERVAL": 400, "OPTIMALITY_GAP": 20}
    better = run(
        "improveline", LINE=scored["OUTPUT"], STOPS=scored["OUTPUT_STOPS"], **town, **quick
    )
    agency = {"AGENCY_NAME": "A", "AGENCY_URL": "https://example.org", "TIMEZONE": "Africa/Accra"}
    path = str(tmp_path / "feed.zip")
    run("exportgtfs", ROUTES=better["OUTPUT"], STOPS=better["OUTPUT_STOPS"], **agency, OUTPUT=path)
    assert column(run("importgtfs", INPUT=path)["OUTPUT"], "direction_id") == [1]


@pytest.mark.parametrize("zone", ["Europe/Lisbon", "Australia/Sydney", "Asia/Kathmandu"])
def test_qts_clocks_serve_where_python_has_none(monkeypatch, zone):
    monkeypatch.setattr(journeys, "zoneinfo_offset", lambda *_: None)
    clocks = journeys.qt_clocks({zone, "Nowhere/Land"}, datetime.date(2024, 4, 1))
    assert set(clocks) == {zone}
    for instant in range(1_711_584_000, 1_712_600_000, 1800):  # The first two change in these days.
        local = datetime.datetime.fromtimestamp(instant, zoneinfo.ZoneInfo(zone))
        assert Town(None, clocks).offset(zone, instant) == local.utcoffset().total_seconds()
