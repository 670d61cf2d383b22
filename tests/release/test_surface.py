"""Every released name, signature, flag and default stays. What is added must be optional."""

import json
from importlib import import_module

import pytest
import surface
from helpers import DATA

RELEASED = json.loads((DATA / "release-1907918" / "surface.json").read_text(encoding="utf-8"))
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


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


@pytest.mark.parametrize("path", RELEASED["names"])
def test_a_released_name_keeps_its_signature_and_attributes(path, models):
    package, _, name = path.rpartition(".")
    module, released = import_module(f"lifepool.{package}"), RELEASED["names"][path]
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


@pytest.mark.parametrize("name", RELEASED["state"])
def test_a_model_keeps_its_state(name, models):
    assert [attribute for attribute in RELEASED["state"][name] if not hasattr(models[name], attribute)] == []


@pytest.mark.parametrize("path", RELEASED["columns"])
def test_a_models_tables_keep_their_columns_in_order(path, models):
    name, table = path.split(".")
    assert list(getattr(models[name], table))[: len(RELEASED["columns"][path])] == RELEASED["columns"][path]


def test_every_command_keeps_its_flags_and_their_defaults():
    commands = surface.commands()
    for name, flags in RELEASED["commands"].items():
        assert flags.items() <= commands[name].items()


def test_every_key_keeps_its_default():
    assert RELEASED["defaults"].items() <= dict(surface.defaults()).items()
