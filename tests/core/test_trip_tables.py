"""Synthetic tables of trips, zones and groups, with values worked by hand."""

import numpy as np
import pytest

from busroute_plugin.core.errors import InputError
from busroute_plugin.core.journeys.places import point_on_streets
from busroute_plugin.core.tables.cells import Cells, cell_text
from busroute_plugin.core.tables.flow_fields import FlowFields
from busroute_plugin.core.tables.shares import head_counts
from busroute_plugin.core.tables.text import split_rows
from busroute_plugin.core.tables.zones import Zones, flows_between
from tests.support.toy_feed import Notes

TRIPS = {(0, 1): 5, (0, 2): 7, (1, 2): 2}


def read(text, chosen=FlowFields(), **columns):
    """The trips by the rows of their two zones, and the warnings. A slash ends a line."""
    notes = Notes()
    cells = Cells(split_rows(text.replace("/", "\n"), "od", notes), "od", notes)
    zones = Zones("zones", {k: v.split() for k, v in (columns or {"zone": "1 2 3"}).items()})
    used, trips = flows_between(cells, zones, chosen)
    found = {(used[i], used[j]): trips[i, j] for i, j in zip(*np.nonzero(trips))}
    return found, notes.text


@pytest.mark.parametrize(
    "text",
    [
        "Trips by bus/From:,2019,To:,2020//from;to;trips/1;2;5,0/1;3;7/2;3;2/Source: a survey",
        "sep=|/o|d|n/1|2|5/o|d|n/1|3|7/2|3|2",
        "flow_id,o_zone,d_zone,minutes,avg_daily_trips/1,1,2,30,5/2,1,3,40,7/3,2,3,9,2",
        "start,end,originZone,destZone,count/08:00,08:30,1,2,5/07:00,08:00,1,3,7/7,8,2,3,2",
        "origin,destination,trips/1,2,5/1,3,7/1 Total,,12/2,3,2/2,All,2/Grand Total,,14",
        "origin,destination,trips/1,2,5/1,3,7/2,3,2/,,14",
        "o,d,mode,trips/1,2,bus,2/1,2,All modes,5/1,2,rail,3/1,3,bus,7/2,3,All modes,2",
        "o,d,sex,age,trips/1,2,Total,Total,5/1,2,F,Total,5/1,2,Total,old,1/1,2,Total,young,4/"
        "1,2,F,old,1/1,2,F,young,4/1,3,F,old,7/2,3,M,old,2",
        "person_id,o,d,why/" + "8,1,2,work/" * 5 + "9,1,3,shop/" * 7 + "4,2,3,work/" * 2 + "End",
        "o,d,mode,trips/1,2,bus,4/1,2,All others,1/1,3,bus,7/2,3,bus,2",
        "o,d,purpose,mode/" + "1,2,1,3/" * 5 + "1,3,2,3/" * 7 + "2,3,4,1/" * 2,
        "zone,2,3/1,5,7/2,-,2",
        "Origin,Destination/,2,3/1,5,7/2,0,2",
        "Sum of trips,destination/origin,2,3,Grand Total/1,5,7,12/2,,2,2/Grand Total,5,9,14",
        "Year,2020/,,1,2,3,/,1,x,5,7,12/,2,0,x,2,2/,,0,5,9,14",
        "zone,name,3,2/2,Mill,2,0/1,Quay,7,5/Source: a model",
        "1,2,3/1,0,5,7/2,0,0,2/3,0,0,0",
        "Von;2;3;Gesamtergebnis/1;5,00;7,00;12,00/2;;2,00;2,00",
        "fid,field_1,field_2,field_3/1,,2,3/2,1,5,7/3,2,0,2",
    ],
)
def test_sound_tables_of_every_shape_earn_no_warning(text):
    assert read(text) == (TRIPS, "")


def test_zones_may_have_the_names_of_headings_and_totals():
    text = "zone,Work,Total,Home/Home,5,7,0/Work,0,2,0"
    assert read(text, name="Home Work Total") == (TRIPS, "")


@pytest.mark.parametrize(
    ("text", "total", "words"),
    [
        ("o,d,duration/1,2,30/1,2,40", 2, "TRIPS_FIELD"),
        ("o,d,dist_km/1,2,3.5/1,3,4.5", 2, "dist_km"),
        ("o,d,notes/1,2,/1,2,", 2, "TRIPS_FIELD"),
        ("o,d/1,2/1,3", 2, "each row is one trip"),
        ("case,o,d/" + "".join(f"{n},1,2/" for n in range(70, 76)), 6, "TRIPS_FIELD"),
        ("n,o,d/" + "".join(f"{n},1,2/" for n in range(1, 7)), 21, "'n' is taken for TRIPS_FIELD"),
        ("o,d,czas/1,2,30/1,3,40", 70, "'czas' is taken for TRIPS_FIELD"),
        ("o,d,flow,count/1,2,31,4/1,3,57,4", 88, "'flow' is taken for TRIPS_FIELD"),
        ("home,origin,d,trips/1,1,2,5/1,2,3,4", 9, "'origin' is taken for ORIGIN_FIELD"),
        ("o,d,sex,trips/1,2,0,9/1,2,1,4/1,2,2,5", 18, "like a total beside its parts"),
        ("o,d,sex,trips/1,2,Total,9/1,2,F,4", 9, "'Total'"),
        ("o,d,trips/1,2,5/1,3,NaN", 5, "line 3"),
        ("o,d,trips/1,2,5/,3,4", 5, "NULL"),
        ("zone,2,8,9/1,5,1,1", 5, "2 zones of od are not in"),
    ],
)
def test_a_doubt_is_a_warning(text, total, words):
    trips, warnings = read(text)
    assert sum(trips.values()) == total and words in warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("o,d,trips,km/1,2,,4", "no trips in 'trips'"),
        ("o,d,bus_trips,car_trips/1,2,3,4", "Choose TRIPS_FIELD"),
        ("a,b,c/1,2,3/2,3,1", "Choose ORIGIN_FIELD, DESTINATION_FIELD"),
        ("1,2,3/2,3,1", "Choose ORIGIN_FIELD"),
        ("o,d,trips/1,2,5/1,3,7,5", "line 3, has more cells"),
        ("o,d,trips/1,2,5//1,3,some", "line 4, field 'trips'"),
        ("zone,1,2/1,0,5/2,3,0/Minutes/zone,1,2/1,0,9/2,9,0", "more than once"),
        ("o,d,trips", "no trips under its header"),
    ],
)
def test_a_table_that_cannot_be_read_says_why(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_chosen_fields_are_not_doubted():
    chosen = FlowFields("A", "field_2", "minutes")
    assert read("Title/a,b,minutes,trips/1,2,5,1/1,3,7,1/2,3,2,1", chosen) == (TRIPS, "")


@pytest.mark.parametrize(
    ("ids", "zones", "trips", "words"),
    [
        ("007 4.20 A", "7 4.2 a", TRIPS, ""),
        ("7 4.2 3.0", "007 4.20 3", TRIPS, ""),
        ("07 7 3", "07 7 3", TRIPS, ""),
        ("4.1 4.10 3", "4.1 4.10 3", TRIPS, ""),
        ("4.1 4.10 3", "4.1 5 3", {(0, 2): 7}, "such as 4.10"),
        ("4.1 2 3", "4.1 2 3 4.10", TRIPS, "tells '4.1' from '4.10'"),
        ("7 07 3", "7 5 3", {(0, 0): 5, (0, 2): 9}, "tells '7' from '07'"),
    ],
)
def test_ids_that_became_numbers_match_but_do_not_merge(ids, zones, trips, words):
    text = "o,d,trips/{0},{1},5/{0},{2},7/{1},{2},2".format(*ids.split())
    found, warnings = read(text, zone=zones)
    assert found == trips and words in warnings and bool(words) == bool(warnings)


@pytest.mark.parametrize(
    ("columns", "doubted"),
    [
        ({"id": "3 2 1", "taz_2020": "1 2 3"}, ""),
        ({"zone": "a b c", "code": "1 2 3"}, ""),
        ({"id": "1 2 3", "code": "3 2 1"}, "'id'"),
        ({"zone": "3 8 9", "id": "1 2 3"}, "'id'"),
        ({"floors": "1 2 3", "area": "9 9 8"}, "'floors'"),
    ],
)
def test_the_zones_id_is_checked_against_the_trips(columns, doubted):
    trips, warnings = read("o,d,trips/1,2,5/1,3,7/2,3,2", **columns)
    assert trips == TRIPS and doubted in warnings and bool(doubted) == ("ZONE_FIELD" in warnings)


@pytest.mark.parametrize("mark", ".,")
def test_a_table_of_many_blocks_gives_back_its_matrix(mark):
    trips = np.random.default_rng(3).uniform(0, 2000, (200, 200)).round(3)
    lines = (f"{i};{j};{cell_text(float(n))}" for (i, j), n in np.ndenumerate(trips))
    text = "o;d;trips/" + "/".join(lines).replace(".", mark)
    found, warnings = read(text, zone=" ".join(map(str, range(200))))
    assert found == dict(np.ndenumerate(trips)) and not warnings


@pytest.mark.parametrize(
    ("field", "values", "people", "warns"),
    [
        ("over_65", [30, 20], [30, 20], False),
        ("PCTPOOR", [10, 50], [100, 20], False),
        ("% carless", [2.5, 100], [25, 40], False),
        ("share_young", [0.1, 0.5], [100, 20], False),
        ("young", [0.1, 0.5], [100, 20], True),
        ("poverty_rate", [2.5, 50], [25, 20], True),
        ("car_share", [30, 20], [30, 20], True),
        ("young", [10, 50], [10, 50], True),
        ("young", [12.5, 20], [12.5, 20], True),
    ],
)
def test_a_percentage_is_no_head_count(field, values, people, warns):
    notes = Notes()
    counts = head_counts(np.array(values, float), np.array([1000.0, 40]), "areas", field, notes)
    assert counts == pytest.approx(people) and bool(notes.text) == warns


@pytest.mark.parametrize(
    ("streets", "nearest"), [([700], 700), ([200, 3200], 3200), ([-300], 0), ([-900], None)]
)
def test_a_large_zone_starts_by_the_street_nearest_its_middle(streets, nearest):
    square = np.array([(0.0, 0), (4000, 0), (4000, 4000), (0, 4000), (0, 0)])

    def off_streets(xy):
        return np.abs(xy[:, 1:] - streets).min(axis=1) > 500

    point = point_on_streets([square], np.array([2000.0, 2000]), off_streets)
    assert point is None if nearest is None else point == pytest.approx((2000, nearest), abs=80)
