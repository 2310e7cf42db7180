import importlib.util
import re
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parent.parent


@pytest.fixture
def run(tmp_path, monkeypatch):
    """run.py with a real but empty environment, and with the commands that it would run recorded in `calls`."""
    spec = importlib.util.spec_from_file_location("run", ROOT / "packaging" / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    for name in ("ENVIRONMENT", "PYTHON", "STAMP", "PINS"):
        setattr(module, name, tmp_path / getattr(module, name).relative_to(module.ROOT))
    module.PINS.parent.mkdir()
    module.PINS.write_text("numpy==1")
    module.calls = []
    module.run_module = lambda *words, **_: module.calls.append(words) or 0
    monkeypatch.setattr("venv.EnvBuilder._setup_pip", lambda *_: None)
    return module


def sets_up(run):
    run.calls.clear()
    run.main([])
    return any(words[0] == "pip" for words in run.calls)


def test_arguments_go_to_holterview_or_pytest(run):
    run.set_up()
    for arguments in ([], ["info", "a b.ecg"], ["test", "-k", "edf"]):
        run.main(arguments)
    assert run.calls[-3:] == [
        ("holterview", "--demo"),
        ("holterview", "info", "a b.ecg"),
        ("pytest", "--numprocesses", "logical", "-k", "edf"),
    ]


def test_the_environment_is_remade_only_when_the_pins_change(run):
    assert [sets_up(run), sets_up(run)] == [True, False]
    (run.ENVIRONMENT / "old package").touch()
    run.PINS.write_text("numpy==2")
    assert sets_up(run)
    assert not (run.ENVIRONMENT / "old package").exists()


def test_an_interrupted_set_up_is_done_again(run, monkeypatch):
    with monkeypatch.context() as offline, pytest.raises(SystemExit, match="could not be installed"):
        offline.setattr(run, "run_module", lambda *_, **__: 1)
        run.main([])
    assert sets_up(run)


def test_an_environment_that_someone_else_made_is_not_emptied(run):
    run.ENVIRONMENT.mkdir()
    (run.ENVIRONMENT / "their package").touch()
    assert sets_up(run)
    assert (run.ENVIRONMENT / "their package").exists()


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14", "3.15"])
@pytest.mark.parametrize("system", ["win32 AMD64", "linux x86_64", "darwin arm64", "darwin x86_64"])
def test_each_dependency_has_one_pin_in_its_range(python, system):
    computer = dict(zip(("sys_platform", "platform_machine"), system.split(), strict=True), python_version=python)
    lines = re.findall(r"^\w.*", (ROOT / "packaging" / "requirements.txt").read_text(), re.MULTILINE)
    pins = [pin for pin in map(Requirement, lines) if not pin.marker or pin.marker.evaluate(computer)]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for needed in map(Requirement, project["dependencies"] + project["optional-dependencies"]["test"]):
        (pin,) = (pin for pin in pins if canonicalize_name(pin.name) == canonicalize_name(needed.name))
        assert str(pin.specifier).removeprefix("==") in needed.specifier
