"""Reading transfers.txt."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..feedback import Feedback
from ..i18n import tr
from .feed import Feed
from .schedule import Transfer, Transfers

_ENDS = {kind: (f"from_{kind}_id", f"to_{kind}_id") for kind in ("stop", "route", "trip")}
_COLUMNS = [column for pair in _ENDS.values() for column in pair]


def read_transfers(feed: Feed, ids: dict[str, Array], feedback: Feedback) -> Transfers:
    """The sound rules whose stops, routes and trips are all among ``ids``.

    A faulty rule earns a warning. One about something that the feed lists, but that no trip of the
    schedule uses, can decide no journey, and is dropped without one.
    """
    try:
        table = feed.table(
            "transfers", ["transfer_type"], [*_COLUMNS, "min_transfer_time"], needed=False
        )
        kind = table.choices("transfer_type", range(len(Transfer)), blank=0)
        seconds = table.whole_numbers("min_transfer_time")
        table.refuse(seconds < 0, "min_transfer_time", tr("a number of seconds from 0"))
    except InputError as error:
        feedback.warn(tr("{problem} The table is not used.", problem=error))
        pairs = np.empty((0, 2), int)
        return Transfers(pairs, pairs, pairs, np.empty(0, np.int8), np.empty(0))
    # (rules, 6) the from and to of the stop, the route and the trip.
    found = np.column_stack([table.find(end, ids[of]) for of in _ENDS for end in _ENDS[of]])
    named = np.column_stack([table.filled(column) for column in _COLUMNS])
    kept = ((found >= 0) == named).all(axis=1)

    for of, ends in _ENDS.items():
        if any((table.filled(end) & ~kept).any() for end in ends):
            listed = feed.table(f"{of}s", [f"{of}_id"]).columns[f"{of}_id"].values
            what = tr("name a {kind} that {kind}s.txt lacks, and are not applied", kind=of)
            for end in ends:
                table.note(table.filled(end) & (table.find(end, listed) < 0), end, what)
    in_seat = kind >= Transfer.IN_SEAT
    for faulty, column, what in (
        (~in_seat & ~named[:, :2].all(axis=1), "transfer_type", tr("need both of their stops")),
        (in_seat & ~named[:, 4:].all(axis=1), "transfer_type", tr("need both of their trips")),
        (
            (kind == Transfer.LEAST_TIME) & np.isnan(seconds),
            "from_stop_id",
            tr("are of type 2 but have no min_transfer_time"),
        ),
    ):
        table.note(faulty, column, tr("{fault}, and are not applied", fault=what))
        kept &= ~faulty
    stops, routes, trips = np.hsplit(found[kept], 3)
    return Transfers(stops, routes, trips, kind[kept], seconds[kept])
