import pytest

from busroute_plugin.core.journeys import router


@pytest.fixture(params=["raptor", "backwards"])
def method(request, monkeypatch):
    """Run a test with each of the two searches."""
    monkeypatch.setattr(router, "_backwards_pays", lambda *_: request.param == "backwards")
