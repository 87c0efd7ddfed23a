import pytest

from tests.support.tools import MEMORY, run


@pytest.fixture(scope="package")
def improved(city):
    """The sample line improved, as the inputs of ``report``."""
    town = {key: city[key] for key in ("ROADS", "POPULATION", "POIS", "LINE", "STOPS")}
    result = run("improveline", **town, OPTIMALITY_GAP=10, OUTPUT_BASELINE=MEMORY)
    return {
        "ROUTES": result["OUTPUT"],
        "STOPS": result["OUTPUT_STOPS"],
        "BASELINE": result["OUTPUT_BASELINE"],
        "CHANGES": result["OUTPUT_CHANGES"],
        "CHANGE_LIST": result["OUTPUT_LIST"],
    }
