import pytest

from tests.serve.running import copy_of, serving


@pytest.fixture(scope="session")
def model(toy_model, tmp_path_factory):
    """It decodes all but one line, which it remembers."""
    memory = {"Der Wolf kam . Der Esel ging .": "Exit donkey, pursued by a wolf."}
    return copy_of(toy_model, tmp_path_factory.mktemp("served") / "de-en", memory)


@pytest.fixture(scope="module")
def service(model):
    with serving(model) as client:
        yield client
