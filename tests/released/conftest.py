import pytest

from .records import unpacked


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """The folder of what a user of release 1.0.0 kept. Tests must not change its files."""
    return unpacked("1.0.0", tmp_path_factory.mktemp("stored"))
