"""Fixtures for all tests. They import QGIS when used, since ``core/`` runs without it."""

import gc
import os

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["PROJ_NETWORK"] = "OFF"  # conda lets PROJ download grids, which no test may rely on
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run only the quick tier")


def pytest_collection_modifyitems(config, items):
    """The quick tier is ``tests/core``, and the first test of every other file.

    Tests that are marked ``slow`` or need the real cities are passed over.
    """
    if not config.getoption("quick"):
        return
    from tests.support.data import needs_data

    quick, others, files = [], [], set()
    for item in items:
        slow = any(mark.name == "slow" or mark == needs_data.mark for mark in item.iter_markers())
        if slow or (item.path in files and not item.nodeid.startswith("tests/core/")):
            others.append(item)
        else:
            quick.append(item)
            files.add(item.path)
    config.hook.pytest_deselected(items=others)
    items[:] = quick


@pytest.fixture(scope="session", autouse=True)
def provider(qgis_app):
    from qgis.core import QgsMapLayer
    from qgis.PyQt import sip

    from busroute_plugin.standalone import start

    start()
    yield qgis_app.processingRegistry().providerById("busroute")
    # A layer that outlives QGIS crashes the interpreter as it exits.
    for leftover in gc.get_objects():
        if (
            isinstance(leftover, QgsMapLayer)
            and not sip.isdeleted(leftover)
            and sip.ispyowned(leftover)
        ):
            sip.delete(leftover)


@pytest.fixture(scope="session")
def city(provider, tmp_path_factory):
    """The outputs of ``samplecity`` for a small city."""
    from tests.support.tools import run

    return run("samplecity", SIZE=4.5, SEED=3, OUTPUT=str(tmp_path_factory.mktemp("city")))


@pytest.fixture(scope="session")
def trip(city):
    """The least that ``planroute`` needs."""
    return {key: city[key] for key in ("ROADS", "POPULATION", "POIS", "START_POINT", "END_POINT")}


@pytest.fixture(scope="session")
def plan(city, trip):
    """A default plan with the existing line and the candidates. Tests must not change it."""
    from tests.support.tools import MEMORY, run

    return run(
        "planroute", **trip, LINE=city["LINE"], LINE_STOPS=city["STOPS"], OUTPUT_CANDIDATES=MEMORY
    )


@pytest.fixture
def project():
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def bench(project):
    from qgis.gui import QgsMapCanvas

    from busroute_plugin.gui.workbench import Workbench

    canvas = QgsMapCanvas()
    dock = Workbench(canvas)
    dock.show()
    yield dock
    dock.release()
