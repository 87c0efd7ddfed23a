"""Running tools and reading what they return."""

import importlib

import numpy as np
from qgis.core import NULL, QgsApplication, QgsProcessingException, QgsProcessingFeedback

MEMORY = "TEMPORARY_OUTPUT"
ROUTE_FIGURES = ("route_id", "stops", "n_stops", "length_m", "pop", "poi", "long_hops", "minutes")


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.infos, self.warnings = [], []

    def pushInfo(self, text):
        self.infos.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatal=False):
        pass

    @property
    def text(self):
        return "\n".join(self.infos + self.warnings)


def run(tool, log=None, **parameters):
    """Run a tool; the outputs that its dialog would make go to memory. ``log`` is in the result."""
    name = tool if ":" in tool else f"busroute:{tool}"
    for output in (
        QgsApplication.processingRegistry().algorithmById(name).destinationParameterDefinitions()
    ):
        if output.createByDefault():
            parameters.setdefault(output.name(), MEMORY)
    log = log or Log()
    return {**importlib.import_module("processing").run(name, parameters, feedback=log), "log": log}


def refusal(tool, **parameters):
    """The message with which a tool refuses, which must not be a crash."""
    try:
        run(tool, **parameters)
    except QgsProcessingException as error:
        assert "Traceback" not in str(error), str(error)
        return str(error)
    raise AssertionError(f"{tool} did not refuse")


def rows(layer):
    """The attributes of each feature, with None for NULL."""
    names = layer.fields().names()
    return [
        {name: None if value == NULL else value for name, value in zip(names, feature.attributes())}
        for feature in layer.getFeatures()
    ]


def column(layer, name):
    return [row[name] for row in rows(layer)]


def coordinates(layer):
    """The vertices of each feature."""
    return [
        np.array([(v.x(), v.y()) for v in f.geometry().vertices()]) for f in layer.getFeatures()
    ]


def pick(result, best_for):
    return next(
        row for row in rows(result["OUTPUT"]) if best_for in (row["best_for"] or "").split(",")
    )


def bests(result):
    """The best people, POIs and length among the routes."""
    routes = result["OUTPUT"]
    return max(column(routes, "pop")), max(column(routes, "poi")), min(column(routes, "length_m"))


def only(layer, expression):
    """A copy of the matching features."""
    return run("native:extractbyexpression", INPUT=layer, EXPRESSION=expression, FAIL_OUTPUT=None)[
        "OUTPUT"
    ]
