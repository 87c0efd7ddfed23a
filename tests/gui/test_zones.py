"""The guess at a feed's time zone, with the system's tz database and, as on Windows, without."""

import sys
import zoneinfo
from pathlib import Path
from types import SimpleNamespace

import pytest

from busroute_plugin.core.errors import InputError
from busroute_plugin.gui.inputs import zones


@pytest.fixture(autouse=True)
def computer_in_shanghai(monkeypatch):
    clock = SimpleNamespace(systemTimeZoneId=lambda: b"Asia/Shanghai")
    monkeypatch.setattr(zones, "QTimeZone", clock)


@pytest.fixture
def windows(monkeypatch):
    """Hide every tz database, and give the text of the system's ``zone.tab``."""
    tables = (Path(folder, "zone.tab") for folder in zoneinfo.TZPATH)
    text = next(filter(Path.is_file, tables)).read_text("utf-8")
    monkeypatch.setattr(zoneinfo, "TZPATH", ())
    for package in ("tzdata", "pytz"):
        monkeypatch.setitem(sys.modules, package, None)
    return text


@pytest.mark.parametrize("package", [None, "tzdata", "pytz"])
def test_the_zone_is_that_of_the_place(package, request, tmp_path, monkeypatch):
    if package:
        (tmp_path / package / "zoneinfo").mkdir(parents=True)
        (tmp_path / package / "__init__.py").touch()
        table = tmp_path / package / "zoneinfo/zone.tab"
        table.write_text(request.getfixturevalue("windows"), "utf-8")
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.delitem(sys.modules, package)
    assert zones.likely_zone(-46.3, -23.9) == "America/Sao_Paulo"
    assert zones.likely_zone(151.0, -33.9) == "Australia/Sydney"
    assert zones.likely_zone(-8.6, 41.1) == "Europe/Lisbon"
    assert zones.likely_zone(102.7, 25.0) == "Asia/Shanghai"


def test_with_no_database_the_user_is_asked(windows):
    with pytest.raises(InputError, match="Choose the zone under Data"):
        zones.likely_zone(-8.6, 41.1)
