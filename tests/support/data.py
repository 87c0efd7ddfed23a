"""Where the real data is. This needs no QGIS, so the tests of the core may use it."""

import os
from pathlib import Path

import pytest

DATA = Path(
    os.environ.get("BUSROUTE_DATA") or Path(__file__).resolve().parents[3] / "shared" / "data"
)
needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="the real cities are not in ../shared/data or BUSROUTE_DATA"
)
