"""Describe what a program can lean on. To pin a release: `python tests/release/surface.py > surface.json`."""

import inspect
import json
from dataclasses import fields, is_dataclass
from importlib import import_module

import typer
from lifepool.app.cli import app
from lifepool.scenarios import build_exchange, build_fund, load

PACKAGES = [
    "agents",
    "app",
    "app.charts",
    "app.dashboard",
    "fund",
    "fund.engine",
    "fund.longevity",
    "market",
    "mortality",
    "scenarios",
    "scenarios.files.life_tables",
    "scenarios.reproduction",
]
PLAIN = (bool, int, float, str, type(None))


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("lifepool.")


def parameters(function):
    """Each as [name, kind, default]. A default is "required", its repr if it is plain, or else "optional"."""

    def default(value):
        return "required" if value is inspect.Parameter.empty else repr(value) if type(value) in PLAIN else "optional"

    return [[p.name, p.kind.name, default(p.default)] for p in inspect.signature(function).parameters.values()]


def attributes(kind):
    names = {name for base in kind.__mro__ if is_ours(base) for name in vars(base)}
    names |= {field.name for field in fields(kind)} if is_dataclass(kind) else set()
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def exported(package):
    module = import_module(f"lifepool.{package}")
    for name in module.__all__:
        thing, described = getattr(module, name), {}
        if is_ours(thing) and any(map(inspect.isfunction, (thing, thing.__init__, thing.__new__))):
            described["parameters"] = parameters(thing)
        if is_ours(thing) and inspect.isclass(thing):
            members = {name: getattr(thing, name, None) for name in attributes(thing)}
            methods = [name for name, one in members.items() if inspect.isfunction(one) or inspect.ismethod(one)]
            described["methods"] = {name: parameters(members[name]) for name in methods}
            described["attributes"] = [name for name in members if name not in methods]
        if isinstance(thing, dict):
            described["keys"] = list(thing)
        yield f"{package}.{name}", described


def models():
    """One of each object that is stepped by hand."""
    fund, exchange = build_fund(load("pool", {"pool.members": 3})), build_exchange()
    fund.step()
    exchange.step()
    return {
        "Fund": fund,
        "Pool": fund.pool,
        "Member": fund.members[0],
        "Market": fund.market,
        "Exchange": exchange,
        "TradingFund": exchange.funds[0],
    }


def own_state(model):
    """The attributes that our classes set, and not Mesa's."""
    source = "".join(inspect.getsource(base) for base in type(model).__mro__ if is_ours(base))
    held = {name for name in vars(model) if f"self.{name}" in source and not name.startswith("_")}
    return sorted(held | set(attributes(type(model))))


def commands():
    group = typer.main.get_command(app)
    return {
        name: {flag: str(parameter.default) for parameter in command.params for flag in parameter.opts}
        for name, command in {"": group, **group.commands}.items()
    }


def defaults(keys=None, prefix=""):
    for key, value in (load().model_dump(warnings=False) if keys is None else keys).items():
        if isinstance(value, dict) and value:
            yield from defaults(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", repr(value)


def surface():
    built = models()
    return {
        "names": {name: described for package in PACKAGES for name, described in exported(package)},
        "state": {name: own_state(model) for name, model in built.items()},
        "columns": {
            "Fund.history": list(built["Fund"].history),
            "Fund.trace": list(built["Fund"].trace),
            "Exchange.history": list(built["Exchange"].history),
        },
        "commands": commands(),
        "defaults": dict(defaults()),
    }


if __name__ == "__main__":
    print(json.dumps(surface(), ensure_ascii=False))
