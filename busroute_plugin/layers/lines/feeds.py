"""Reading GTFS feeds, which are kept from one run to the next while their files are unchanged."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ...core.feedback import Feedback
from ...core.gtfs.feed import Feed
from ...core.gtfs.reading import read_schedule
from ...core.gtfs.schedule import Schedule
from ...core.transit.network import TransitNetwork
from ..base.kept import Origin, kept
from ..base.stamps import file_stamp


def read_feeds(
    paths: Sequence[Path], feedback: Feedback, encoding: str = "", routes: str = ""
) -> TransitNetwork:
    """The network of some feeds, or only of those in the comma-separated list ``routes``."""
    return TransitNetwork(tuple(_schedule(path, feedback, encoding, routes) for path in paths))


def _schedule(path: Path, feedback: Feedback, encoding: str, routes: str) -> Schedule:
    feed = Feed(path, "", feedback)
    stamps = tuple(file_stamp(file.resolve()) for file in feed.files)
    files = Origin(feed.name, feedback, None if None in stamps else (feed.name, stamps))

    def read() -> Schedule:
        return read_schedule(Feed(path, encoding, files.feedback), files.feedback, routes)

    return kept(files, (encoding, routes), read)
