"""Reading GTFS feeds, which are kept from one run to the next while their files are unchanged."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from pathlib import Path

from ...core.feedback import Feedback
from ...core.gtfs.feed import Feed
from ...core.gtfs.reading import read_schedule
from ...core.gtfs.schedule import Schedule
from ...core.transit.network import TransitNetwork
from ..base.kept import kept
from ..base.scans import Scan
from ..base.stamps import file_stamp


def read_feeds(
    paths: Sequence[Path], feedback: Feedback, encoding: str = "", routes: str = ""
) -> TransitNetwork:
    """The network of some feeds, or only of those in the comma-separated list ``routes``."""
    return TransitNetwork(tuple(_Files(path, feedback).read(encoding, routes) for path in paths))


class _Files:
    """The files of a feed, as the ``Origin`` of a kept reading."""

    scans: list[Scan] | None = None

    def __init__(self, path: Path, feedback: Feedback) -> None:
        feed = Feed(path, "", feedback)
        stamps = tuple(file_stamp(file.resolve()) for file in feed.files)
        self._path, self.name, self.feedback = path, feed.name, feedback
        self.identity = None if None in stamps else (feed.name, stamps)
        self.checked: set[Hashable] = set()

    def repeats(self, scan: Scan) -> bool:
        return True

    def read(self, encoding: str, routes: str) -> Schedule:
        def schedule() -> Schedule:
            return read_schedule(Feed(self._path, encoding, self.feedback), self.feedback, routes)

        return kept(self, (encoding, routes), schedule)
