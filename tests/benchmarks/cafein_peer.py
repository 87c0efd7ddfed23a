"""Run by cafein's own Python, on a folder that holds a job: see ``journeys.py``."""

import json
import resource
import sys
import time
from pathlib import Path

import cafein
import geopandas
import numpy as np

folder = Path(sys.argv[1])
job = json.loads((folder / "job.json").read_text())
lonlat = np.load(folder / "places.npy")
places = geopandas.GeoDataFrame(
    {"id": range(len(lonlat))}, geometry=geopandas.points_from_xy(*lonlat.T), crs=4326
)
began = time.process_time()
network = cafein.TransportNetwork.from_gtfs(
    job["FEEDS"], osm_pbf=job["ROADS"], trip_distances=False, street_modes=()
)
figures = {"load": time.process_time() - began}
for name, window, origins in (("one", None, places), ("hour", 60, places[:: job["sample"]])):
    began = time.process_time()
    seconds = network.travel_time_matrix(
        origins,
        f"{job['DATE']} {job['DEPARTURE']}",
        job["MAX_RIDES"],
        destinations=places,
        departure_time_window=window,
        max_walking_time=20,  # its default for the first and last walks is two hours
        workers=1,
    ).reshape(len(origins), -1)
    figures[name] = time.process_time() - began
    np.save(folder / f"cafein_{name}.npy", np.where(seconds == 2**32 - 1, np.inf, seconds))
figures["mb"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
(folder / "cafein.json").write_text(json.dumps(figures))
