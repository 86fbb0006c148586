import json

import pytest

from tests.released.make_fixture import unpack_into


@pytest.fixture
def unpack(tmp_path, monkeypatch):
    """Unpack a fixture into a new current directory. Returns its commands, each with its released output."""

    def unpack(name):
        unpack_into(tmp_path, name)
        monkeypatch.chdir(tmp_path)
        return json.loads((tmp_path / "expected.json").read_bytes())

    return unpack
