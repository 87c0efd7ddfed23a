"""Reading turn restrictions and barriers, against GDAL reading the same file's lines."""

import statistics
import tempfile
import time
import tracemalloc
from pathlib import Path

import osmium
from osgeo import ogr

from busroute_plugin.core.osm.extract import read_extract
from scripts.markers import markdown
from tests.support.real import DATA

from .pages import publish

REPEATS = 7


def gdal_lines(path):
    source = ogr.Open(str(path))
    lines = source.ExecuteSQL("SELECT * FROM lines")
    while lines.GetNextFeature():
        pass
    source.ReleaseResultSet(lines)


def copied(source, target, copies):
    """An extract that holds a city several times over, each time under other ids."""
    with osmium.SimpleWriter(str(target)) as writer:
        for kind in (osmium.osm.NODE, osmium.osm.WAY, osmium.osm.RELATION):
            for shift in range(0, copies * 10**11, 10**11):
                for item in osmium.FileProcessor(str(source), kind):
                    changes = {"id": item.id + shift}
                    if item.is_way():
                        changes["nodes"] = [node.ref + shift for node in item.nodes]
                    elif item.is_relation():
                        changes["members"] = [(m.type, m.ref + shift, m.role) for m in item.members]
                    writer.add(item.replace(**changes))
    return target


def cpu_seconds(read, path):
    began = time.process_time()
    read(path)
    return time.process_time() - began


def row(name, path):
    times = [
        [cpu_seconds(read, path) for read in (read_extract, gdal_lines)] for _ in range(REPEATS)
    ]
    ours, gdal = map(statistics.median, zip(*times))
    tracemalloc.start()
    found = read_extract(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [
        name,
        f"{path.stat().st_size / 1e6:.1f}",
        f"{len(found.restrictions):,} / {len(found.barriers):,}",
        f"{peak / 1e6:.1f}",
        f"{ours:.3f}",
        f"{gdal:.3f}",
        f"**{ours / gdal:.2f}**",
    ]


def measure():
    porto, newport = (DATA / city / "streets.osm.pbf" for city in ("porto", "newport"))
    with tempfile.TemporaryDirectory() as folder:
        files = {
            "Porto": porto,
            "Newport": newport,
            "Newport, one copy": copied(newport, Path(folder, "one.osm.pbf"), 1),
            "Newport, ten copies": copied(newport, Path(folder, "ten.osm.pbf"), 10),
            "Newport as XML": copied(newport, Path(folder, "one.osm"), 1),
        }
        table = [row(name, path) for name, path in files.items()]
    headings = ["Extract", "File, MB", "Restrictions / barriers", "Peak MB", "Seconds", "GDAL, s"]
    publish("benchmarks.md", "extracts", markdown([*headings, "Ratio"], table))
