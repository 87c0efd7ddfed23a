import pytest


@pytest.fixture(scope="session", autouse=True)
def provider():
    """The tests of the core need no QGIS, so this replaces the fixture that starts it."""
