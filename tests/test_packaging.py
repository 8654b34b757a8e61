"""The wheel, and the files that set up conda and Binder."""

import json
import os
import subprocess
import sys
import tomllib
import zipfile

import pytest
import yaml

import systree_widgets as st
from tests.support import ROOT
from tests.wheel import build_wheel, install


@pytest.fixture(scope="module")
def unpacked_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    with zipfile.ZipFile(build_wheel(folder)) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_holds_every_file_of_the_package(unpacked_wheel):
    for file in (ROOT / "systree_widgets").rglob("*.*"):
        if file.is_file() and file.suffix != ".pyc":
            assert (unpacked_wheel / file.relative_to(ROOT)).exists(), file


def test_the_command_works_from_the_wheel_alone(unpacked_wheel, tmp_path):
    def systree(*words):
        environment = os.environ | {"PYTHONPATH": str(unpacked_wheel)}
        command = [sys.executable, "-m", "systree_widgets", *words]
        return subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True).stdout

    systree("lab", "--copy-only")
    copied = {file.name for file in (tmp_path / "systree-course").glob("*.ipynb")}
    assert copied == {file.name for file in (ROOT / "notebooks").glob("*.ipynb")}
    assert {"00_start_here.ipynb", "03a_the_information_matrix.ipynb"} <= copied
    answer = json.loads(systree("assess", "systree-course/data/cooling.csv", "--json"))
    assert answer["lower"] == pytest.approx(0.8914985)


def test_an_editable_install_has_the_extension_too(tmp_path):
    """`make lab`, conda and Binder all install this way."""
    python, variables = install(["--editable", ROOT], tmp_path)
    installed = tmp_path / "share/jupyter/labextensions/systree-widgets"
    manifest = json.loads((installed / "package.json").read_text())
    assert (installed / manifest["jupyterlab"]["_build"]["load"]).is_file()
    settings = json.loads((tmp_path / "etc/jupyter/jupyter_server_config.d/systree-widgets.json").read_text())
    course, no_delay = settings["ServerApp"]["jpserver_extensions"]
    subprocess.run(
        [python, "-c", f"import {course}, {no_delay}"], cwd=tmp_path, env=os.environ | variables, check=True
    )
    assert manifest["version"] == st.__version__, "change labextension/package.json, then `make extension`"


def test_the_lock_file_pins_every_package_and_names_no_registry():
    packages = json.loads((ROOT / "labextension/package-lock.json").read_text(encoding="utf-8"))["packages"]
    del packages[""]
    assert packages and all("integrity" in entry and "resolved" not in entry for entry in packages.values())


@pytest.mark.parametrize("name", ["environment.yml", "binder/environment.yml"])
def test_an_environment_installs_this_package_and_lists_nothing_else(name):
    file = ROOT / name
    python, pip, from_pip = yaml.safe_load(file.read_text())["dependencies"]
    (requirement,) = from_pip["pip"]
    assert (file.parent / requirement.removeprefix("-e ")).resolve() == ROOT.resolve() and pip == "pip"
    least = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["requires-python"]
    assert [*map(int, python.removeprefix("python=").split("."))] >= [*map(int, least[2:].split("."))]
