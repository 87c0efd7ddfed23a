"""Moran's I and families of routes, on cases worked by hand."""

import numpy as np
import pytest

from busroute_plugin.core.analysis.families import families
from busroute_plugin.core.analysis.moran import MoranOptions, moran_where_known
from busroute_plugin.core.feedback import SILENT


def test_moran_leaves_out_points_with_no_value_or_no_neighbour():
    # The known values have a mean of 3, so z is -2, -1, 1, 2 and 0, whose squares add up to 10.
    xy = np.array([(0, 0), (10, 0), (15, 0), (20, 0), (30, 0), (500, 0)], float)
    values = np.array([1, 2, np.nan, 4, 5, 3])
    moran = moran_where_known(xy, values, MoranOptions(band=11, permutations=9), SILENT)
    expected = [0.8, 0.2, np.nan, 0.2, 0.8, np.nan]
    assert moran.statistic == pytest.approx(expected, nan_ok=True)
    assert moran.quadrant.tolist() == ["LL", "LL", "", "HH", "HH", ""]
    assert np.isnan(moran.p_value).tolist() == np.isnan(expected).tolist()
    assert set(moran.cluster) == {"NS"}  # nine permutations give no p-value under 0.1


def test_routes_on_the_same_streets_stay_in_one_family():
    def straight(y, length):
        return [np.array([(0.0, y), (length, y)])]

    routes = [straight(525, 1000), *(straight(25, length) for length in (800, 900, 1000))]
    family, typical = families(routes, 2, SILENT)
    assert family.tolist() == [2, 1, 1, 1] and typical.tolist() == [True, False, True, False]
    assert families([routes[0], routes[0], routes[1]], 3, SILENT)[0].tolist() == [1, 1, 2]
