"""Nothing that a task's thread made or used stops working when the thread ends.

QGIS's caches last as long as the process, so each test has CRSs that no other test uses.
"""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
)
from qgis.PyQt.QtCore import QThreadPool
from qgis.PyQt.QtTest import QTest

from busroute_plugin.layers.base.frame import Crs, Frame, wgs84
from tests.support.layers import points
from tests.support.tools import MEMORY, Log, column

CONTEXT = QgsCoordinateTransformContext()


@contextmanager
def thread_that_ends():
    with ThreadPoolExecutor(1) as pool:
        yield lambda work: pool.submit(work).result()
    time.sleep(0.1)  # a thread frees its PROJ objects just after Python has joined it


def test_a_frame_outlives_its_thread_and_harms_no_shared_crs():
    lonlat, bystander = np.array([[33.3, 0.0], [33.3, 0.01]]), wgs84()
    with thread_that_ends() as ask:
        frame = ask(lambda: Frame(lonlat, wgs84(), CONTEXT, "stops"))
        theirs = ask(lambda: frame.inward(lonlat, wgs84(), "stops"))
        mine = frame.crs
        frame.inward(lonlat, wgs84(), "stops")
    assert mine.toWkt() and bystander.toWkt()
    with thread_that_ends() as ask:
        later = ask(lambda: frame.inward(lonlat, wgs84(), "stops"))
    # At the equator a degree of latitude is 110,574.3 m on WGS 84.
    for xy in (theirs, later, frame.inward(lonlat, wgs84(), "stops")):
        np.testing.assert_allclose(xy, [[0, 0], [0, 1105.743]], atol=0.001)


def test_a_crs_that_died_in_someone_elses_task_is_made_anew():
    xy = np.array([[500_000.0, 0.0]])
    with thread_that_ends() as ask:
        crs = ask(lambda: Crs("EPSG:32657"))
        Frame(xy, crs, CONTEXT, "stops")
    assert Frame(xy, crs, CONTEXT, "stops").centre == (159, 0)  # the zone's central meridian


@pytest.fixture
def in_a_task(qgis_app, provider, project):
    """Run a tool as its dialog does. ``meanwhile`` comes between preparing it and the work."""

    def run(tool, values, meanwhile=lambda: None):
        context, log, ended = QgsProcessingContext(), Log(), []
        context.setProject(project)
        task = QgsProcessingAlgRunnerTask(provider.algorithm(tool), values, context, log)
        task.executed.connect(lambda *outcome: ended.extend(outcome))
        meanwhile()
        qgis_app.taskManager().addTask(task)
        while not ended:
            QTest.qWait(10)
        assert ended[0], log.text
        return context.takeResultLayer(ended[1]["OUTPUT"])

    return run


def test_an_outputs_crs_outlives_the_task(in_a_task, qgis_app, tmp_path):
    (tmp_path / "stops.csv").write_text("x,y\n500000,1000\n")
    values = {"INPUT": str(tmp_path / "stops.csv"), "CRS": "EPSG:32658", "OUTPUT": MEMORY}
    layer = in_a_task("importpoints", values)
    before = layer.crs().toWkt()
    for pool in [QThreadPool.globalInstance(), *qgis_app.taskManager().findChildren(QThreadPool)]:
        pool.waitForDone()  # ends the idle threads
    time.sleep(0.1)
    assert "58N" in before and layer.crs().toWkt() == before


@pytest.mark.parametrize("selected", [False, True])
def test_an_input_may_be_removed_while_the_task_runs(in_a_task, project, selected):
    stops = project.addMapLayer(points([(0, 0), (5000, 0)]))
    pois = project.addMapLayer(points([(10, 0), (20, 0), (5010, 0)]))
    pois.selectByIds([1, 3])
    source = QgsProcessingFeatureSourceDefinition(pois.id(), selected)
    values = {"STOPS": stops.id(), "POIS": source, "OUTPUT": MEMORY}
    covered = in_a_task("stopcoverage", values, project.removeAllMapLayers)
    assert column(covered, "poi") == [1 if selected else 2, 1]
