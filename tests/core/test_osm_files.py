"""Every encoding of an extract reads the same, and a damaged one is refused by name."""

import bz2
import gzip
import lzma
import random
import tracemalloc
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from busroute_plugin.core import limits
from busroute_plugin.core.errors import CancelledError, InputError, LimitError
from busroute_plugin.core.feedback import Feedback
from busroute_plugin.core.osm.elements import Node
from busroute_plugin.core.osm.extract import is_extract, read_extract
from busroute_plugin.core.osm.protobuf import Items, Message
from tests.support import osm_files as osm
from tests.support.osm_files import FORMATS, contents, field, framed, node, relation, way, zipped

BIG = 2**40
TOWN = [
    node(-1, -70.5, -33.25),
    node(2, -70.4999999, -33.25, barrier="lift_gate", name="Peñalolén & <co>"),
    node(BIG, -70.49, -33.24, **{"maxheight:physical": "2.2"}),
    node(4, 179.9, 80.0, highway="bus_stop"),
    node(5, 1.0, 1.0, name="barrier", note="bus_stop", maxspeed="30"),
    *(node(number, number / 100, 2.0, name=f"n{number}") for number in range(10, 200)),
    way(-7, [-1, 2]),
    way(BIG, [2, BIG, *range(10, 200)]),
    relation(-3, f"from:w-7 via:n2 to:w{BIG}", "type=restriction|restriction=no_left_turn"),
    relation(4, "platform:n4 :w30 :w-7 :r6", "type=route|route=bus"),
    relation(5, ":w20 :w30", "type=route|route=trolleybus"),
    relation(6, ":w40", "type=route|route=bicycle"),
]
PATH = [[-70.5, -33.25], [-70.4999999, -33.25], [-70.49, -33.24]]
EXPECTED = (
    (
        Node(2, *PATH[1], {"barrier": "lift_gate", "name": "Peñalolén & <co>"}),
        Node(BIG, *PATH[2], {"maxheight:physical": "2.2"}),
    ),
    [(-3, False, "no_left_turn", (-7, BIG), (-1, 2, BIG), PATH)],
    0,
    0,
    [-7, 20, 30],
    [[179.9, 80.0]],
)
MEMORY_CAP = 50 * 2**20


@pytest.fixture(scope="module")
def towns(tmp_path_factory):
    folder = tmp_path_factory.mktemp("osm")
    return {name: osm.write(folder, TOWN, name) for name in FORMATS}


def outcome(path, data):
    """What is read from these bytes, or the text of the refusal. Memory stays under the cap."""
    path.write_bytes(data)
    tracemalloc.start()
    try:
        return contents(read_extract(path))
    except InputError as error:
        assert str(path) in str(error)
        assert "again" in str(error) or "Use an ordinary" in str(error)
        return str(error)
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < MEMORY_CAP


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("order", ["usual", "backwards", "twice", 1, 2])
def test_every_format_and_order_reads_the_same(tmp_path, name, order):
    orders = {"usual": TOWN, "backwards": TOWN[::-1], "twice": TOWN * 2}
    elements = orders.get(order) or random.Random(order).sample(TOWN, len(TOWN))
    path = osm.write(tmp_path, elements, name)
    assert is_extract(path)
    assert contents(read_extract(path)) == EXPECTED


@pytest.mark.parametrize(
    "blob",
    [
        zipped,
        lambda block: field(1, block),
        lambda block: field(2, len(block)) + field(4, lzma.compress(block, lzma.FORMAT_ALONE)),
    ],
)
def test_a_mixed_block_on_a_grid_of_its_own(tmp_path, blob):
    found = outcome(tmp_path / "a.pbf", osm.header() + framed(blob(osm.crossing_block())))
    path = [[-69.999, 40.003], [-69.998, 40.003], [-69.998, 40.004]]
    assert found[0] == (Node(2, *path[1], {"note": "", "barrier": "gate"}),)
    assert found[1] == [(9, False, "no_left_turn", (5, 6), (1, 2, 3), path)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_what_josm_deleted_is_gone_and_what_overpass_adds_is_ignored(tmp_path, encoding):
    ban = (
        '<bounds minlat="0"/><member type="way" ref="1" role="from"><nd lat="0" lon="0"/></member>'
        '<member type="node" ref="2" role="via"/><member type="way" ref="{}" role="to"/>'
        '<tag k="type" v="restriction"/><tag k="restriction" v="no_u_turn"/></relation>'
    )
    gate = 'lon="1" lat="1"><tag k="barrier" v="gate"/></node>'
    text = f"""<osm><note>ODbL</note><node id="1" lon="0" lat="0"/>
        <node id="2" action="modify" {gate}<node id="3" action="delete" {gate}
        <node id="4" visible="false"/><node id="2" lon="1" lat="1"/>
        <way id="1"><center lat="0" lon="0"/><nd ref="1"/><nd ref="2"/></way>
        <way id="2" action="delete"><nd ref="1"/><nd ref="2"/></way>
        <relation id="1">{ban.format(1)}<relation id="2">{ban.format(2)}
        <relation id="3" visible="false">{ban.format(1)}</osm>"""
    barriers, bans, broken, *_ = outcome(tmp_path / "a.osm", text.encode(encoding))
    assert ([gate.id for gate in barriers], [ban[0] for ban in bans], broken) == ([2], [1], 1)


def test_an_extract_is_known_by_its_start_or_its_name(tmp_path, towns):
    for name, data, expected in [
        ("download", towns["dense.osm.pbf"].read_bytes(), True),
        ("map.xml", towns["text.osm"].read_bytes(), True),
        ("CUT.OSM.PBF", b"", True),
        ("tile.pbf", b"\x1a\x05roads", False),
        ("roads.gml", b"<?xml version='1.0'?><gml/>", False),
    ]:
        (tmp_path / name).write_bytes(data)
        assert is_extract(tmp_path / name) == expected, name
    assert not any(map(is_extract, (tmp_path, tmp_path / "absent.osm", "Line?crs=\0", "")))
    with pytest.raises(InputError, match=r"absent\.osm cannot be read \(No such file"):
        read_extract(tmp_path / "absent.osm")


def zeros(packer, megabytes, byte=b"\0", start=b""):
    """A bomb: a long run of one byte, packed without ever being held."""
    parts = [packer.compress(start), *(packer.compress(byte * 2**20) for _ in range(megabytes))]
    return b"".join(parts) + packer.flush()


def pbf(blob, **options):
    return osm.header() + framed(blob, **options)


REFUSALS = {
    "empty": lambda: b"",
    "neither PBF nor XML": lambda: b"PK\3\4",
    "Zstandard": lambda: pbf(field(2, 9) + field(7, b"data")),
    "LZ4": lambda: pbf(field(2, 9) + field(6, b"data")),
    "history": lambda: osm.header(b"HistoricalInformation"),
    "feature 'Curves'": lambda: osm.header(b"Curves"),
    "does not allow/header": lambda: osm.header() + b"\xff" * 9,
    "does not allow/blob": lambda: pbf(b"", size=2**40),
    "does not allow/block": lambda: pbf(zipped(b"", size=2**40)),
    "middle of a block": lambda: pbf(b"", size=2**24),
    "size that it declares/bomb": lambda: pbf(
        field(2, 99) + field(3, zeros(zlib.compressobj(1), 99))
    ),
    "size that it declares/short": lambda: pbf(zipped(b"", size=2**25)),
    "follow the PBF format/long field": lambda: pbf(zipped(b"\x0a" + osm.varint(2**50))),
    "follow the PBF format/endless varint": lambda: pbf(zipped(b"\xff" * 2**20)),
    "follow the PBF format/zeros": lambda: pbf(zipped(bytes(2**23))),
    "follow the PBF format/kind": lambda: pbf(zipped(b""), kind=b"OSMDatb"),
    "far more/gzip": lambda: zeros(zlib.compressobj(wbits=31), 60, b" ", b"<osm>"),
    "far more/bzip2": lambda: zeros(bz2.BZ2Compressor(), 6, b" ", b"<osm>"),
    "does not end": lambda: b'<osm><node id="' + b"1" * 2**23,
    "DOCTYPE": lambda: b'<!DOCTYPE osm [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><osm>&b;</osm>',
    "<osmChange>": lambda: b"<osmChange/>",
    "<html>": lambda: gzip.compress(b"<html>Not found</html>"),
    "has no lat": lambda: b'<osm><node id="1" lon="0"/></osm>',
    "an id/text": lambda: b'<osm><node id="a" lon="0" lat="0"/></osm>',
    "an id/huge": lambda: b'<osm><way id="1"><nd ref="99999999999999999999"/></way></osm>',
    "encoding": lambda: b'<?xml version="1.0" encoding="none"?><osm/>',
    "not a longitude": lambda: (
        b'<osm><node id="1" lon="nan" lat="0"><tag k="barrier" v="gate"/></node></osm>'
    ),
    "timed out": lambda: b"<osm><remark> runtime error: Query timed out </remark></osm>",
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_refusal_names_its_cause(tmp_path, cause):
    message = outcome(tmp_path / "a.osm", REFUSALS[cause]())
    assert cause.partition("/")[0] in message.replace(str(tmp_path), "")


@pytest.mark.parametrize("name", FORMATS)
@settings(max_examples=40)
@given(share=st.floats(0, 1, exclude_max=True))
@pytest.mark.slow
def test_a_cut_file_is_refused(towns, name, share):
    data = towns[name].read_bytes()
    size = int(share * len(data))
    found = outcome(towns[name].with_name("cut"), data[:size])
    # PBF has no end mark, so a cut just before a block's header leaves a sound file.
    if data[size + 6 : size + 13] != b"OSMData":
        assert isinstance(found, str) or (found == EXPECTED and data[size:].isspace())


DAMAGE = st.lists(
    st.tuples(st.integers(0, 10**6), st.integers(0, 4), st.binary(max_size=4)),
    min_size=1,
    max_size=3,
)


def damaged(data, damage):
    """Overwrite, drop or insert a few bytes here and there."""
    data = bytearray(data)
    for place, dropped, inserted in damage:
        at = place * 7919 % len(data)
        data[at : at + dropped] = inserted
    return bytes(data)


@pytest.mark.parametrize("name", FORMATS)
@settings(max_examples=60)
@given(damage=DAMAGE)
def test_a_damaged_file_is_refused_or_unharmed(towns, name, damage):
    found = outcome(towns[name].with_name("damaged"), damaged(towns[name].read_bytes(), damage))
    # Uncompressed files have no checksum: a changed digit is simply other data.
    if name not in ("plain.osm.pbf", "text.osm"):
        assert isinstance(found, str) or found == EXPECTED


@pytest.mark.slow
def test_no_wrong_byte_inside_a_block_gets_past_as_a_traceback(tmp_path):
    block, refused = osm.crossing_block(), 0
    for at in range(len(block)):
        for byte in (0, block[at] ^ 2, block[at] ^ 128, 127):
            wrong = block[:at] + bytes([byte]) + block[at + 1 :]
            refused += isinstance(outcome(tmp_path / "a.pbf", pbf(zipped(wrong))), str)
    assert refused > len(block)


@pytest.mark.parametrize("name", ["dense.osm.pbf", "text.osm"])
def test_reading_can_be_cancelled_and_is_limited(towns, name, monkeypatch):
    class Cancelling(Feedback):
        def check(self):
            raise CancelledError

    with pytest.raises(CancelledError):
        read_extract(towns[name], Cancelling())
    monkeypatch.setitem(limits.OSM_OBJECTS.__dict__, "most", 100)
    with pytest.raises(LimitError, match="Cut the OpenStreetMap extract"):
        read_extract(towns[name])


@given(
    st.lists(st.integers(0, 64).flatmap(lambda bits: st.integers(0, 2**bits - 1))), st.booleans()
)
def test_varints_of_every_length_are_decoded(values, many):
    values = values * (50 if many else 1)
    message = Message(osm.packed(1, values))
    assert message.numbers(1).tolist() == message.few(1) == values
    assert message.sums(1).tolist() == message.few_sums(1)


@given(st.lists(st.sampled_from([b"", b"\n", b"\n\0", b"\n\1\n", b"\n" * 200, b"\xff" * 11, b"a"])))
def test_strings_that_look_like_the_start_of_a_string_are_kept_whole(strings):
    items = Items(b"".join(field(1, string) for string in strings), 1)
    assert [items[row] for row in range(len(items))] == strings
