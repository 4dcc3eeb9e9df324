import pytest

from labkit.errors import InputError
from labkit.openems.program import find_program
from tests.support.places import unavailable


@pytest.fixture(scope="module", autouse=True)
def _a_cache_of_its_own(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LABKIT_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="module")
def openems():
    try:
        return find_program()
    except InputError:
        unavailable("the openEMS program is not installed")
