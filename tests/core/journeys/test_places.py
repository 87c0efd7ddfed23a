"""Synthetic demand gathered into places."""

import numpy as np
import pytest

from busroute_plugin.core.city.demand.demand import Demand
from busroute_plugin.core.errors import LimitError
from busroute_plugin.core.journeys.places import gather


def demand(*rows):
    """From rows of (x, y, people, POIs)."""
    table = np.array(rows, float)
    return Demand(table[:, :2], table[:, 2:])


def grid(columns, rows, pitch):
    """One person in the middle of each square of a grid."""
    xy = (np.mgrid[:columns, :rows].reshape(2, -1).T + 0.5) * pitch
    return Demand(xy, np.tile([1.0, 0.0], (len(xy), 1)))


TOWN = demand(
    (10, 10, 300, 0), (90, 30, 100, 0), (50, 90, 0, 2), (-10, 20, 400, 0), (20, 120, 0, 6)
)


def test_a_cell_stands_where_its_shares_of_people_and_of_pois_balance():
    places = gather(TOWN, [], 100)
    # In the middle cell, the three points pull by 3/8, 1/8 and 2/8.
    np.testing.assert_allclose(places.xy, [(-10, 20), (220 / 6, 240 / 6), (20, 120)])
    assert places.people.tolist() == [[400], [400], [0]]
    assert (places.pois.tolist(), places.cell) == ([0, 2, 6], 100)


def test_groups_are_counted_apart_and_move_no_place():
    old, young = demand((99, 99, 50, 0), (510, 520, 7, 0)), demand((-90, 90, 9, 0))
    places = gather(TOWN, [old, young], 100)
    assert places.people.tolist() == [[400, 0, 9], [400, 50, 0], [0, 0, 0], [0, 7, 0]]
    assert places.pois.tolist() == [0, 2, 6, 0]
    np.testing.assert_allclose(places.xy, [*gather(TOWN, [], 100).xy, (510, 520)])
    some = places.only(np.array([3, 1]))
    assert (some.people[:, 1].tolist(), some.pois.tolist(), some.cell) == ([7, 50], [0, 2], 100)
    np.testing.assert_allclose(some.xy[0], (510, 520))


def test_without_a_grid_only_points_in_one_centimetre_merge():
    places = gather(demand((1.001, 0, 1, 0), (1.009, 0, 1, 0), (1.011, 0, 5, 0)), [], 0)
    assert places.people.tolist() == [[2], [5]]
    np.testing.assert_allclose(places.xy[:, 0], [1.005, 1.011])


def test_points_as_far_apart_as_a_study_area_allows_stay_apart_from_west_to_east():
    xy = [(x, y) for x in (-0.005, 0.005, 0.015) for y in (-300_000, 0.005, 0.015, 300_000)]
    places = gather(demand(*((x, y, 1, 0) for x, y in xy[::-1])), [], 0)
    np.testing.assert_allclose(places.xy, xy)


@pytest.mark.parametrize(
    ("columns", "rows", "pitch", "cell"),
    [
        (30, 50, 10, 0),  # 1,500 points are few enough.
        (19, 79, 10, 100),  # 1,501 are not.
        (30, 52, 100, 150),
        (90, 150, 50, 150),
        (120, 200, 50, 200),
        (150, 250, 50, 250),
        (210, 350, 50, 350),
    ],
)
def test_the_automatic_cell_is_the_least_round_size_that_gives_few_places(
    columns, rows, pitch, cell
):
    places = gather(grid(columns, rows, pitch), [], None)
    assert places.cell == cell and len(places.xy) <= 1500
    assert places.people.sum() == columns * rows


def test_too_many_places_are_refused():
    with pytest.raises(LimitError, match="CELL_SIZE"):
        gather(grid(80, 80, 10), [], 0)
