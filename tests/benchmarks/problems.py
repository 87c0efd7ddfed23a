"""The stop graph that ``planroute`` builds for a case, so that several searches can share it."""

from unittest import mock

from qgis.core import QgsProcessingException

from busroute_plugin.core.errors import CancelledError
from busroute_plugin.core.linesearch.planning import plan
from tests.support.tools import run


def problem_of(case, **settings):
    """The problem as posed just before the search, or None if it has no route."""
    posed, pose = [], plan.pose_problem

    def intercept(*arguments):
        posed.append(pose(*arguments))
        raise CancelledError

    with mock.patch.object(plan, "pose_problem", intercept):
        try:
            run("planroute", **case.trip, **settings, OUTPUT_STOPS=None)
        except QgsProcessingException as error:
            assert "No route keeps the rules" in str(error), error
    return posed[0] if posed else None
