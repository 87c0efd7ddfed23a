"""Small synthetic feeds on the equator, with places given in metres."""

from pathlib import Path

from busroute_plugin.core.feedback import Feedback
from busroute_plugin.core.gtfs.feed import Feed
from busroute_plugin.core.gtfs.reading import read_schedule

DEGREE = 111_195
STREET = {name: (500 * i, 0) for i, name in enumerate("ABCDEFG")}
CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"
CALLS = (
    "trip_id,stop_sequence,stop_id,arrival_time,departure_time,pickup_type,drop_off_type,"
    "shape_dist_traveled,start_pickup_drop_off_window"
)


class Notes(Feedback):
    def __init__(self):
        self.text = ""

    def warn(self, text):
        self.text += text + "\n"


def degrees(xy, east=0):
    return f"{(xy[0] / DEGREE + east + 180) % 360 - 180:.9f},{xy[1] / DEGREE:.9f}"


def toy_feed(folder, runs, places=STREET, shape=(), east=0, **tables):
    """Write a feed. ``runs`` maps "trip" or "trip service route" to its calls.

    Calls are either a string of stops, two minutes apart, or the cells of rows from stop_id on.
    """
    trips, calls = ["trip_id,service_id,route_id,shape_id"], [CALLS]
    for key, stops in runs.items():
        words = key.split()
        trips.append(",".join([*words, *["daily", "R"][len(words) - 1 :], "s"]))
        if isinstance(stops, str):
            stops = [f"{stop},8:{2 * i:02}:00,8:{2 * i:02}:00" for i, stop in enumerate(stops)]
        calls += [f"{words[0]},{i},{cells}" for i, cells in enumerate(stops)]
    tables = {
        "routes": ["route_id,route_short_name,route_type", "R,1,3"],
        "trips": trips,
        "stop_times": calls,
        "stops": ["stop_id,stop_lon,stop_lat"]
        + [f"{stop},{degrees(xy, east)}" for stop, xy in places.items()],
        "shapes": ["shape_id,shape_pt_sequence,shape_pt_lon,shape_pt_lat,shape_dist_traveled"]
        + [f"s,{i},{degrees(xy, east)},{xy[2] if xy[2:] else ''}" for i, xy in enumerate(shape)],
        "calendar": [CALENDAR, "daily,1,1,1,1,1,1,1,20300101,20301231"],
    } | tables
    for name, rows in tables.items():
        (folder / f"{name}.txt").write_text("\n".join(rows or []), "utf-8")
    return str(folder)


def schedule_of(path):
    """(the schedule, its warnings)."""
    notes = Notes()
    return read_schedule(Feed(Path(path), "", notes), notes), notes.text


def departures_on(schedule, day):
    """Those of one service day: every other day is put a year earlier."""
    return schedule.departures_between(day, 0, 5 * 86400, lambda later: -365 * 86400 * bool(later))
