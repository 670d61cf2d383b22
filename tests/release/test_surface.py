"""Every released name, signature, flag and default stays. What is added must be optional."""

import json
from importlib import import_module

import pytest
import surface
from helpers import DATA

RELEASES = sorted(DATA.glob("release-*"))
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def pinned(file, part):
    """A case for each entry of that part of each release's file."""
    return [
        pytest.param(name, entry, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, entry in read(release, file)[part].items()
    ]


def read(release, file):
    return json.loads((release / f"{file}.json").read_text(encoding="utf-8"))


def assert_takes_every_released_call(function, released):
    now = surface.parameters(function)
    places = {name: place for place, (name, _, _) in enumerate(now)}
    for place, (name, kind, default) in enumerate(released):
        assert name in places, f"{function} lost {name}"
        _, kind_now, default_now = now[places[name]]
        assert kind_now in (kind, "POSITIONAL_OR_KEYWORD"), f"{function} takes {name} another way"
        assert kind not in BY_POSITION or places[name] == place, f"{function} moved {name}"
        assert default in ("required", default_now), f"{function} changed the default of {name}"
    known = [name for name, _, _ in released]
    assert not [
        name for name, kind, default in now if name not in known and default == "required" and "VAR" not in kind
    ]


@pytest.fixture(scope="module")
def models():
    return surface.models()


@pytest.mark.parametrize(("path", "released"), pinned("surface", "names"))
def test_a_released_name_keeps_its_signature_and_attributes(path, released, models):
    package, _, name = path.rpartition(".")
    module = import_module(f"lifepool.{package}")
    assert name in module.__all__
    thing = getattr(module, name)
    if "parameters" in released:
        assert_takes_every_released_call(thing, released["parameters"])
    assert set(released.get("keys", ())) <= set(thing if "keys" in released else ())
    for method, parameters in released.get("methods", {}).items():
        if name in models:
            assert_takes_every_released_call(getattr(models[name], method), parameters[1:])
        else:
            assert_takes_every_released_call(getattr(thing, method), parameters)
    for attribute in released.get("attributes", ()):
        assert attribute in surface.attributes(thing) or hasattr(models.get(name, thing), attribute), attribute


@pytest.mark.parametrize(("package", "names"), pinned("within", "packages"))
def test_a_package_keeps_its_names(package, names):
    module = import_module(f"lifepool.{package}")
    assert [name for name in names if name not in module.__all__ or getattr(module, name) is None] == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_what_an_attribute_holds_keeps_its_own_attributes(release):
    roots, expressions = surface.roots(), read(release, "within")["expressions"]
    assert len(expressions) > 200
    for expression in expressions:
        eval(expression, roots)
    assert roots["outcome"].totals.paths == 200


@pytest.mark.parametrize(("name", "state"), pinned("surface", "state"))
def test_a_model_keeps_its_state(name, state, models):
    assert [attribute for attribute in state if not hasattr(models[name], attribute)] == []


@pytest.mark.parametrize(("path", "columns"), pinned("surface", "columns"))
def test_a_models_tables_keep_their_columns_in_order(path, columns, models):
    name, table = path.split(".")
    assert list(getattr(models[name], table))[: len(columns)] == columns


@pytest.mark.parametrize(("name", "flags"), pinned("surface", "commands"))
def test_a_command_keeps_its_flags_and_their_defaults(name, flags):
    assert flags.items() <= surface.commands()[name].items()


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_every_key_keeps_its_default(release):
    assert read(release, "surface")["defaults"].items() <= dict(surface.defaults()).items()
