"""The sound town of ``shared/data/faults/journeys`` gives its README's values, with no warning."""

from tests.support import fault_town as town
from tests.support.real import needs_data
from tests.support.tools import column, run

pytestmark = needs_data


def test_its_travel_times():
    result = run("traveltimes", **town.travel())
    assert town.minutes(result)[11, 13] == 25
    assert result["log"].warnings == []


def test_its_trips():
    result = run("networkimpact", **town.impact(FLOWS=town.path("trips.csv")))
    assert column(result["OUTPUT"], "hours_saved") == [1.5]
    assert result["log"].warnings == []


def test_its_people():
    result = run("networkimpact", **town.impact())
    assert column(result["OUTPUT"], "worse_pop") == [0]
    assert result["log"].warnings == []
