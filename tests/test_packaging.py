import re
import tomllib
from importlib.metadata import distributions
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name
from packaging.version import Version

import volrep

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_the_conda_file_is_in_step_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert conda == [f"python{PROJECT['requires-python']},<3.{newest_pinned_minor() + 1}", "pip"]
    options = ["--only-binary=:all:", "--constraint constraints.txt"]
    assert pip["pip"] == [*options, *PROJECT["dependencies"], "--editable ."]


def newest_pinned_minor():
    return int(re.search(r"for Python \S+ to 3\.(\d+)", (ROOT / "constraints.txt").read_text())[1])


def test_the_script_advises_the_pythons_that_the_pins_are_for():
    oldest = PROJECT["requires-python"].removeprefix(">=")
    advice = f'pinned_for="Python {oldest} to 3.{newest_pinned_minor()}"'
    assert advice in (ROOT / "reproduce.sh").read_text()


def read_pins():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pairs = (line.split("==") for line in lines if not line.startswith("#"))
    return {canonicalize_name(name): Version(version) for name, version in pairs}


def test_every_pin_installs_on_the_oldest_python_that_is_promised():
    oldest = PROJECT["requires-python"].removeprefix(">=")  # 3.11 is 3.11.0
    assert f"Python {oldest} or newer" in (ROOT / "README.md").read_text(encoding="utf-8")
    pins = read_pins()
    needs = {
        package.name: package.metadata.get("Requires-Python", "")
        for package in distributions()
        if pins.get(canonicalize_name(package.name)) == Version(package.version)
    }
    if not needs:
        pytest.skip("no package is installed at its pinned version")
    assert {name: need for name, need in needs.items() if oldest not in SpecifierSet(need)} == {}


def test_every_dependency_is_pinned_to_a_version_that_it_allows():
    pins = read_pins()
    extras = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    for requirement in map(Requirement, PROJECT["dependencies"] + extras):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_there_is_one_version_number():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert citation["version"] == PROJECT["version"] == volrep.__version__
