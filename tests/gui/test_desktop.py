import shutil

import pytest

from busroute_plugin.algorithms import TOOLS
from tests.support.installed import desktop_session


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs xvfb-run")
def test_a_planners_session_in_a_real_window(city, tmp_path):
    layers = {
        name: [name.title(), city[name], "gdal" if name == "POPULATION" else "ogr"]
        for name in ("POPULATION", "POIS", "ROADS", "LINE")
    }
    seen = desktop_session(
        tmp_path, layers, {key: city[key] for key in ("START_POINT", "END_POINT")}
    )
    assert seen["errors"] == []
    assert seen["layers"]["Routes"] == seen["layers"]["Route stops"] == "QgsRuleBasedRenderer"
    assert seen["order"][:3] == ["Existing line, scored", "Route stops", "Routes"]
    assert seen["selected"] == 1 and seen["stops"] > 2 and seen["existing"] and seen["steps"] == 5
    assert seen["unloaded"] == seen["before"] != seen["loaded"] == seen["reloaded"]
    assert seen["tools"] == len(TOOLS) + 1
