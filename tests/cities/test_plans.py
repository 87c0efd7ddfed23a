import statistics

import pytest

from tests.support import real
from tests.support.checker import check_plan
from tests.support.tools import column, run

pytestmark = real.needs_data
GAPS = {}


@pytest.mark.xdist_group("plans")
@pytest.mark.parametrize("case", real.cases(), ids=str)
def test_default_routes_keep_every_rule(case):
    result = run("planroute", **case.trip)
    assert 1 <= result["ROUTE_COUNT"] <= 100
    assert set(column(result["OUTPUT"], "rank")) == {1}
    check_plan(case.city, result)
    GAPS[case] = result["PROVEN_GAP"]


@pytest.mark.xdist_group("plans")
def test_median_proven_gap():
    if len(GAPS) < len(real.cases()):
        pytest.skip("needs all the plans of this module")
    assert statistics.median(GAPS.values()) <= 1


@pytest.mark.parametrize("case", real.cases()[2::14], ids=str)
@pytest.mark.parametrize("method", [0, 1])
def test_summed_coverage_proves_one_percent_with_no_cap(case, method):
    result = run("planroute", **case.trip, METHOD=method, SEARCH=0, COVERAGE=1, MAX_ROUTES=0)
    assert result["PROVEN_GAP"] <= 1
