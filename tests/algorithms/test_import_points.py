"""``importpoints`` and ``correctoffset``."""

import math

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qgis.core import QgsProcessingException

from tests.support.layers import layer, points
from tests.support.real import DATA, needs_data
from tests.support.tools import column, coordinates, refusal, rows, run

XY = [[102.7125, 25.0406], [102.72, 25.05]]


def load(tmp_path, content, **parameters):
    path = tmp_path / "points.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return run("importpoints", INPUT=str(path), **parameters)


def positions(result):
    return np.vstack(coordinates(result["OUTPUT"])).tolist()


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8", "翠湖"),
        ("utf-8-sig", "翠湖"),
        ("utf-16", "翠湖"),
        ("utf-16-be", "São"),
        ("gbk", "翠湖公园"),
        ("cp1252", "Estação São José"),
    ],
)
@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ","), (";", "."), ("\t", ",")])
def test_encodings_delimiters_and_decimal_commas(tmp_path, encoding, name, delimiter, mark):
    cells = [["name", "lon", "lat", "size"], [name, *XY[0], 1.5], ["b", *XY[1], 2]]
    text = "\r\n".join(
        delimiter.join(str(cell).replace(".", mark) for cell in row) for row in cells
    )
    result = load(tmp_path, text.encode(encoding))
    assert positions(result) == XY
    assert column(result["OUTPUT"], "name") == [name, "b"] and column(result["OUTPUT"], "size") == [
        1.5,
        2,
    ]


def test_the_encoding_option_settles_doubt(tmp_path):
    content = "name,x,y\nПарк,1,2".encode("cp1251")
    assert "set ENCODING" in load(tmp_path, content)["log"].warnings[0]
    assert column(load(tmp_path, content, ENCODING="cp1251")["OUTPUT"], "name") == ["Парк"]


@pytest.mark.parametrize(
    "text",
    [
        "X,Y\n{},{}\n{},{}",
        "lng, LAT\n{}, {}\n{}, {}",
        "经度,纬度\n{},{}\n{},{}",
        "Longitude (deg),Latitude (deg),,\n{},{},,\n{},{},,",
        'name,location\na,"{},{}"\nb,"{}, {}"',
        "name,location\na,{},{}\nb,{},{}",
        "Bus stops, 2026\n\nlon;lat\n\n{};{}\n;\n{};{}\n\n",
        "sep=;\nlon;lat\n{};{}\n{};{}",
    ],
)
def test_headers_titles_and_empty_rows(tmp_path, text):
    assert positions(load(tmp_path, text.format(*XY[0], *XY[1]))) == XY


@pytest.mark.parametrize(
    "text",
    [
        "lon;lat\n9°15'00,0\" W;49°30' N",
        "долгота,широта\nW 9 15,49.5",
        "location\n\"49°30'N, 9°15'W\"",
        "location\nN 49 30 00 W 9 15 00",
    ],
)
def test_degrees_minutes_and_seconds(tmp_path, text):
    assert positions(load(tmp_path, text)) == [[-9.25, 49.5]]


@pytest.mark.parametrize(
    ("cells", "decimal", "values", "warned"),
    [
        (["1.250", "830"], 0, [1250, 830], True),
        (["1.251", "2.125"], 0, [1.251, 2.125], False),
        (["1,251", "830"], 0, [1251, 830], False),
        (["1.251", "830"], 0, ["1.251", "830"], True),
        (["1.250", "830"], 1, [1.25, 830], False),
        (["1.251", "x"], 2, [1251, None], True),
        (["1", "X"], 0, ["1", "X"], False),
    ],
)
def test_thousands_separators_beside_decimal_points(tmp_path, cells, decimal, values, warned):
    result = load(tmp_path, "x;y;pop\n1.5;2.5;{}\n1.5;2.5;{}".format(*cells), DECIMAL=decimal)
    assert column(result["OUTPUT"], "pop") == values and bool(result["log"].warnings) == warned


@needs_data
def test_the_shared_faulty_tables():
    angles = run("importpoints", INPUT=str(DATA / "faults/reading/dms.csv"))
    assert positions(angles)[0] == pytest.approx([9.01, 49.6525])
    names = run("importpoints", INPUT=str(DATA / "faults/reading/gbk_short_names.csv"))
    assert positions(names)[0] == [102.722, 25.015] and column(names["OUTPUT"], "名称")[0] == "A口"


def test_named_columns_and_another_crs(tmp_path):
    result = load(tmp_path, "n,e\n2770000,270000", X_COLUMN="E", Y_COLUMN="n", CRS="EPSG:32648")
    assert (
        positions(result) == [[270_000, 2_770_000]]
        and result["OUTPUT"].crs().authid() == "EPSG:32648"
    )


def test_no_column_or_value_is_lost(tmp_path):
    (row,) = rows(
        load(tmp_path, "x,y,code,tel,Name,name,,note\n1,2,007,+5551,a,b,c,=1+1")["OUTPUT"]
    )
    assert list(row.values()) == [1, 2, "007", "+5551", "a", "b", "c", "=1+1"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2", "X_COLUMN"),
        ("x,y\n1,2\n3,north", "line 3: 'north'"),
        ("lon,lat\n25.04,102.71", "swapped"),
        ("lon,lat\n49°N,9°E", "swapped"),
        ("lon,lat\n9°30'O,49°N", "Write E or W"),
        ("x,y\n270000,2770000", "Set CRS"),
        ("name,x,y\nMain St, 5,1,2", "line 2, has more cells"),
        ("x,y\n", "no row with coordinates"),
        (" \n\n", "is empty"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, text, words):
    (tmp_path / "bad.csv").write_text(text, "utf-8")
    message = refusal("importpoints", INPUT=str(tmp_path / "bad.csv"))
    assert "bad.csv" in message and words in message


def test_a_stray_byte_in_utf_8_is_located_rather_than_garbling_every_name(tmp_path):
    content = "n,x,y\nEstação São José,1,2\n".encode() + "Café,3,4".encode("cp1252")
    (tmp_path / "mixed.csv").write_bytes(content)
    assert "on line 3" in refusal("importpoints", INPUT=str(tmp_path / "mixed.csv"))


def test_a_row_of_totals_is_no_point_but_a_place_called_total_is(tmp_path):
    result = load(tmp_path, "n,x,y\na,1,2\nb,3,4\nTotal,4,6")
    assert positions(result) == [[1, 2], [3, 4]] and "line 4, a row of totals" in result["log"].text
    assert len(positions(load(tmp_path, "n,x,y\na,1,2\nb,3,4\nTotal,2,3"))) == 3


def test_rows_with_no_coordinates_are_counted(tmp_path):
    assert (
        "skipped 1 row with no coordinates (lines 3)"
        in load(tmp_path, "n,x,y\na,1,2\nb,,")["log"].text
    )


def test_a_station_table_in_xlsx_feeds_searchroutes(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("stations")
    for row in (
        ["Route 119"],
        [],
        ["ID", "X", "Y", "pop", "poi"],
        ["O", 102.7, 25, 1, 10],
        [7, 102.7, 25.005, 2.5, 20],
        [],
        ["D", 102.7, 25.01, 4, 30],
    ):
        sheet.append(row)
    book.save(tmp_path / "stations.xlsx")
    stations = run("importpoints", INPUT=str(tmp_path / "stations.xlsx"))["OUTPUT"]
    (route,) = rows(
        run("searchroutes", CANDIDATES=stations, DISTANCE=1, COVERAGE=1, SEARCH=1)["OUTPUT"]
    )
    assert (route["stops"], route["pop"], route["poi"]) == ("O->7->D", 7.5, 60)


CELLS = st.sampled_from(
    [
        "x",
        "y",
        "lat",
        "lon",
        "location",
        "fid",
        "",
        "1",
        "1,5",
        "1.234",
        "1e999",
        "nan",
        "-",
        '"',
        "1,2",
        "٣",
        "\0",
        "9" * 30,
    ]
) | st.text(max_size=4)


@settings(max_examples=200)
@given(
    st.sampled_from([[], ["x", "y"], ["location"], ["fid", "lon", "lat"]]),
    st.lists(st.lists(CELLS, max_size=3), max_size=4),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-16", "gbk"]),
    st.sampled_from([b"", b"", b"", b"PK\x03\x04", b"\xff"]),
)
def test_no_table_ends_in_a_traceback(tmp_path, header, body, delimiter, encoding, start):
    text = "\n".join(delimiter.join(row) for row in [header, *body])
    try:
        assert load(tmp_path, start + text.encode(encoding, "replace"))["OUTPUT"].featureCount() > 0
    except QgsProcessingException as error:
        assert "Traceback" not in str(error) and "points.csv" in str(error)


def metres_between(a, b):
    return math.hypot(
        (a[0] - b[0]) * 111_320 * math.cos(math.radians(a[1])), (a[1] - b[1]) * 110_900
    )


def test_known_offsets_are_removed():
    """The values are the coordtransform library's published example, for 116.404, 39.915."""

    def corrected(lonlat, datum):
        return positions(run("correctoffset", INPUT=points([lonlat], "EPSG:4326"), DATUM=datum))[0]

    assert (
        metres_between(corrected((116.41024449916938, 39.91640428150164), 0), (116.404, 39.915))
        < 0.01
    )
    assert (
        metres_between(
            corrected((116.41036949371029, 39.92133699351021), 1), corrected((116.404, 39.915), 0)
        )
        < 0.01
    )


def test_every_vertex_moves_and_attributes_stay():
    ring = "102.7 25.0 5, 102.8 25.0 6, 102.8 25.1 7, 102.7 25.0 5"
    shapes = layer(
        "MultiPolygonZ", [f"MULTIPOLYGON Z((({ring})))", None], "EPSG:4326", name=["park", "none"]
    )
    result = run("correctoffset", INPUT=shapes)["OUTPUT"]
    assert column(result, "name") == ["park", "none"] and result.wkbType() == shapes.wkbType()
    assert all(
        250 < metres_between(a, b) < 450
        for a, b in zip(coordinates(shapes)[0], coordinates(result)[0])
    )
    assert [vertex.z() for vertex in next(result.getFeatures()).geometry().vertices()] == [
        5,
        6,
        7,
        5,
    ]


def test_points_outside_china_stay_put():
    result = run("correctoffset", INPUT=points([(-51.2, -30.0)], "EPSG:4326"))
    assert positions(result) == [[-51.2, -30.0]] and "outside China" in result["log"].warnings[0]
