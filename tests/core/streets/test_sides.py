"""The side of traffic, on divided streets whose halves are not quite parallel."""

import pytest

from busroute_plugin.core.city.streets.sides import keeps_left
from tests.support.streets import town, way


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("west", "east"), [(5, 28), (28, 5)])
def test_the_side_is_where_the_oncoming_half_lies_abreast(side, west, east):
    eastward, westward = [(0, 0), (400, 0)], [(400, east * side), (0, west * side)]
    halves = [way("", half, "primary", oneway="yes") for half in (eastward, westward)]
    assert keeps_left(town(*halves)) is (side < 0)
