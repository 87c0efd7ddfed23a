"""A user's script that calls every released tool, on a synthetic city 3 km wide.

The releases ran it to make the fixtures, and the tests run it with today's code. So a call must
never be edited. A later release adds a function of its own.
"""

from qgis.core import QgsApplication, QgsProcessingParameterFeatureSink, QgsVectorLayer

from busroute_plugin.standalone import start

CITY = {"SIZE": 3, "SEED": 3}
AGENCY = {"AGENCY_NAME": "Test", "AGENCY_URL": "https://example.org", "TIMEZONE": "Africa/Accra"}


class Script:
    """Runs named steps, with every layer that they make saved as ``STEP.OUTPUT.gpkg``."""

    def __init__(self, folder):
        self.processing, self.folder, self.layers = start(), folder, {}

    def step(self, name, tool, **parameters):
        algorithm = QgsApplication.processingRegistry().algorithmById(f"busroute:{tool}")
        files = {
            output.name(): str(self.folder / f"{name}.{output.name()}.gpkg")
            for output in algorithm.destinationParameterDefinitions()
            if isinstance(output, QgsProcessingParameterFeatureSink)
        }
        result = self.processing.run(algorithm.id(), files | parameters)
        self.layers |= {f"{name}.{key}": result[key] for key in files if result.get(key)}
        return result

    def fields(self):
        """The geometry type of each layer, and the type of each of its fields."""
        found = {}
        for name, path in self.layers.items():
            layer = QgsVectorLayer(path)
            assert layer.featureCount() > 0, f"{name} is empty"
            types = {field.name(): field.typeName() for field in layer.fields()}
            found[name] = {"(geometry)": int(layer.wkbType()), **types}
        return found


def some(values, *names):
    return {name: values[name] for name in names}


def route_of(result):
    """The outputs of a plan as the inputs of the next tool."""
    return {"ROUTES": result["OUTPUT"], "STOPS": result["OUTPUT_STOPS"]}


def call_the_first_tools(script, city):
    """The tools of release 1.0.0."""
    step, folder = script.step, script.folder
    roads, demand = some(city, "ROADS"), some(city, "POPULATION", "POIS")
    ends, few = some(city, "START_POINT", "END_POINT"), {"MAX_ROUTES": 8, "OPTIMALITY_GAP": 10}
    line = {"LINE": city["LINE"], "LINE_STOPS": city["STOPS"]}
    trip = roads | demand | ends
    plan = step("plan", "planroute", **trip, **few, **line)
    step("published", "planroute", **trip, METHOD=1, CLEARANCE=50, MAX_ROUTES=8)

    sited = step("sited", "candidatestops", **roads, **ends)
    counted = step("counted", "stopcoverage", STOPS=sited["OUTPUT"], **demand)
    found = step("found", "searchroutes", CANDIDATES=counted["OUTPUT"], **trip, **few)
    step("front", "paretofront", INPUT=found["OUTPUT"])

    scored = step("scored", "scoreline", **some(city, "LINE", "STOPS"), **roads, **demand)
    step("compared", "compareroutes", ROUTES=found["OUTPUT"], BASELINE=scored["OUTPUT"])
    step("clusters", "localmoran", INPUT=counted["OUTPUT"], FIELD="pop", PERMUTATIONS=99)
    step("families", "routefamilies", ROUTES=plan["OUTPUT"])
    step("report", "report", **route_of(plan), OUTPUT=str(folder / "report.html"))

    both = step("both", "returntrip", **route_of(plan), **trip, KEEP_OUTBOUND=True)
    feed = step("feed", "exportgtfs", **route_of(both), **AGENCY, OUTPUT=str(folder / "feed.zip"))
    step("lines", "importgtfs", INPUT=feed["OUTPUT"])
    (folder / "points.csv").write_text("name,lon,lat,pop\na,116.39,39.91,5\nb,116.40,39.92,7\n")
    points = step("points", "importpoints", INPUT=str(folder / "points.csv"))
    step("corrected", "correctoffset", INPUT=points["OUTPUT"], DATUM=1)


def call_the_tools_of_bfa5236(script, city):
    """The tools that came after release 1.0.0: improving lines, and journeys."""
    step, place = script.step, some(city, "ROADS", "POPULATION", "POIS")
    line, few = some(city, "LINE", "STOPS"), {"MAX_ROUTES": 4, "OPTIMALITY_GAP": 10}
    day = {"FEEDS": [city["FEED"]], "DATE": city["DATE"], "WINDOW": 0}
    better = step("improved", "improveline", **place, **line, **few)
    step("network", "improvefeed", **place, **line, OPTIMALITY_GAP=10)
    step("impact", "networkimpact", **route_of(better), **place, **day, CELL_SIZE=500)
    step("times", "traveltimes", ORIGINS=city["STOPS"], ROADS=city["ROADS"], **day)
