"""Describe what a program can lean on.

To pin a release, run this with its code: `python tests/release/surface.py tests/data/release-COMMIT`.
"""

import inspect
import json
import sys
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path

import typer
from lifepool.app.cli import app
from lifepool.fund import simulate
from lifepool.scenarios import build_exchange, build_fund, load, run

# Those that the docs send users to. Of any other package, only the names are pinned.
PACKAGES = [
    "agents",
    "app",
    "app.charts",
    "app.dashboard",
    "app.views",
    "fund",
    "fund.engine",
    "fund.longevity",
    "fund.measures",
    "market",
    "mortality",
    "scenarios",
    "scenarios.files.life_tables",
    "scenarios.reproduction",
    "scenarios.studies",
]
# A solver's workings, and the raw sums behind an outcome. No doc has shown what is inside them.
WORKINGS = {"plans", "profiles", "outlook", "groups", "strategies", "twins", "benchmarks", "course", "solved"}
RAW_SUMS = {"packs", "excess", "transfers", "unclaimed", "survivors", "sizes", "incomes", "tallies", "stable", "flows"}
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
    held = {name for name in getattr(model, "__dict__", ()) if f"self.{name}" in source and not name.startswith("_")}
    return sorted(held | set(attributes(type(model))))


def roots():
    """What the public functions return."""
    built = models()
    outcome = simulate(built["Fund"].pool, paths=200)
    result = run(load("pool", {"pool.members": 3, "paths": 100}))
    return {"fund": built["Fund"], "exchange": built["Exchange"], "outcome": outcome, "result": result}


def reached(thing, expression, depth=3, passed=()):
    """Expressions for the attributes of attributes, which a class's own list of them does not show."""
    if not depth or not is_ours(type(thing)) or type(thing) in passed:
        return
    for name in own_state(thing):
        if name in WORKINGS or (expression == "outcome.totals" and name in {*RAW_SUMS, "add", "new"}):
            continue
        inner, further = getattr(thing, name), f"{expression}.{name}"
        yield further
        if type(inner) in (list, tuple) and inner and name != "totals":
            inner, further = inner[0], f"{further}[0]"
        yield from reached(inner, further, depth - 1, (*passed, type(thing)))


def every_package():
    """The names of each package that has an `__all__`."""
    root = Path(import_module("lifepool.fund").__file__).parents[1]
    layers = {package.partition(".")[0] for package in PACKAGES} | {"common"}
    files = sorted(file for layer in layers for file in (root / layer).rglob("*.py") if "\n__all__" in file.read_text())
    names = (".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__") for file in files)
    return {name: list(import_module(f"lifepool.{name}").__all__) for name in names}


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


def within():
    expressions = [expression for name, root in roots().items() for expression in reached(root, name)]
    return {"expressions": expressions, "packages": every_package()}


if __name__ == "__main__":
    for describe in surface, within:
        if not (file := Path(sys.argv[1], f"{describe.__name__}.json")).exists():
            file.write_text(json.dumps(describe(), ensure_ascii=False) + "\n", encoding="utf-8")
