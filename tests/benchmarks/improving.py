"""Improving a line against planning one between its ends, and a feed against its lines alone."""

from functools import partial
from statistics import median

from scripts.markers import markdown
from tests.support import real
from tests.support.tools import run

from .pages import publish
from .speed import seconds

EVERY = 6
"""Each sixth line of a city is timed."""
EVERY_ROUTE = 4
"""The feed is cut down to each fourth route. The whole of it would share its city more widely."""


def improving_seconds(case):
    line = case.real_line()
    return seconds(partial(run, "improveline", **line, **case.town))


def one_line(city):
    timings = [
        (improving_seconds(case), seconds(partial(run, "planroute", **case.trip)))
        for case in real.cases(city)[::EVERY]
    ]
    ours, theirs = map(median, zip(*timings))
    worst = max(a / b for a, b in timings)
    job = f"`improveline`, {len(timings)} lines of {real.CITIES[city]} (worst ratio: {worst:.2f})"
    return job, ours, "`planroute` between their ends", theirs


def whole_feed():
    cases = real.cases("porto") + real.cases("porto", circular=True)
    routes = sorted({case.line_id for case in cases})[::EVERY_ROUTE]
    feed = {
        "INPUT": str(real.DATA / "porto/gtfs.zip"),
        "ROUTE": ",".join(f"id:{r}" for r in routes),
    }
    chosen = [case for case in cases if case.line_id in routes]
    ours = seconds(partial(run, "improvefeed", **feed, **chosen[0].town))
    job = f"`improvefeed`, {len(routes)} routes of Porto"
    return job, ours, f"`improveline`, {len(chosen)} times", sum(map(improving_seconds, chosen))


def measure():
    improving_seconds(real.cases("porto")[0])  # The first run pays for imports.
    table = [
        [job, f"{ours:.2f}", peer, f"{theirs:.2f}", f"**{ours / theirs:.2f}**"]
        for job, ours, peer, theirs in (one_line("porto"), one_line("porto_alegre"), whole_feed())
    ]
    headings = ["Job", "Seconds", "Peer", "Seconds", "Ratio"]
    publish("benchmarks.md", "improving", markdown(headings, table))
