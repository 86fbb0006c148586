import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from smtlib.errors import InputError
from smtlib.settings import Settings
from smtlib.settings.reading import load_settings

ROOT = Path(__file__).parents[1]
FILES = sorted((ROOT / "conf").glob("*.toml"))


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_a_preset_is_found_by_its_name(file):
    assert load_settings(file.stem) == load_settings(file.name) == load_settings(file)


def test_a_file_of_that_name_comes_first_but_a_folder_does_not():
    Path("fast").write_text("[lm]\norder = 2\n")
    Path("best").mkdir()
    assert load_settings("fast") == Settings().updated({"lm.order": 2})
    assert load_settings("best") == load_settings(ROOT / "conf/best.toml") != Settings()


@pytest.mark.parametrize("name", ["fastest", "./fast", "elsewhere/fast.toml"])
def test_another_name_gets_the_list_of_presets(name):
    with pytest.raises(InputError, match="name a preset: best, classic"):
        load_settings(name)


def test_the_wheel_has_the_presets(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(site := tmp_path / "site")
    code = "from smtlib.settings.reading import *; print(presets()['fast'], load_settings('fast').lm)"
    environment = os.environ | {"PYTHONPATH": str(site)}
    found = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert found == f"{site / 'smtlib/conf/fast.toml'} {load_settings(ROOT / 'conf/fast.toml').lm}\n"
