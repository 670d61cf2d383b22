"""The `lifepool` command. Anything slow to import waits until a command needs it."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from .interrupts import stop_promptly
from .streams import OutputLost, guard_streams

app = typer.Typer(
    help="Simulate collective pension funds. Start with: lifepool run",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_BROKEN_PIPE = 141  # the status that a shell gives for one
_PRESETS = ", ".join(sorted(path.stem for path in Path(__file__).parents[1].glob("scenarios/presets/*.toml")))

Source = Annotated[
    str | None,
    typer.Argument(help=f"A scenario file, a member file, a result.json or a preset: {_PRESETS}."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key, as in mortality.year=2019."),
]
Vary = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=V1,V2,...", help="A key and its values. May be repeated, or left to the scenario."),
]
Paths = Annotated[str | None, typer.Option(metavar="N", help="The number of paths to simulate.")]
Seed = Annotated[str | None, typer.Option(metavar="N", help="The seed of the random draws.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Threads to use. Default: every usable core.")]
Tolerance = Annotated[str | None, typer.Option(metavar="E", help="Stop once no ratio's standard error is above E.")]
Cluster = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on, or local.")]
Trace = Annotated[int | None, typer.Option(metavar="PATH_NUMBER", help="Add a table of every account on one path.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the result's files to this folder.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"lifepool {version('lifepool')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    pass


@app.command()
def run(
    source: Source = None,
    settings: Settings = None,
    paths: Paths = None,
    seed: Seed = None,
    tolerance: Tolerance = None,
    workers: Workers = None,
    cluster: Cluster = None,
    trace: Trace = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Run a study, and say what it found."""
    overrides = _overrides(settings, paths=paths, seed=seed, tolerance=tolerance)
    _run(source, overrides, out, as_json, workers=workers, cluster=cluster, trace=trace)


@app.command()
def sweep(
    vary: Vary = None,
    source: Source = None,
    settings: Settings = None,
    paths: Paths = None,
    seed: Seed = None,
    tolerance: Tolerance = None,
    workers: Workers = None,
    cluster: Cluster = None,
    trace: Trace = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Compare designs: the scenario's named cases, and each combination of some values."""
    overrides = _overrides(settings, paths=paths, seed=seed, tolerance=tolerance)
    _run(source, overrides, out, as_json, vary=vary or [], workers=workers, cluster=cluster, trace=trace)


@app.command("optimize", hidden=True)
@app.command()
def optimise(
    source: Source = None,
    choose: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=FROM:TO", help="A key and its range, or KEY=V1,V2 for a list. May be repeated."),
    ] = None,
    require: Annotated[
        list[str] | None, typer.Option(metavar="LIMIT", help='Such as "cut_chance<=0.05". May be repeated.')
    ] = None,
    maximise: Annotated[
        str | None, typer.Option("--maximise", "--maximize", metavar="FIGURE", help="Default: outperformance_mean.")
    ] = None,
    minimise: Annotated[
        str | None, typer.Option("--minimise", "--minimize", metavar="FIGURE", help="In place of --maximise.")
    ] = None,
    settings: Settings = None,
    paths: Paths = None,
    seed: Seed = None,
    workers: Workers = None,
    cluster: Cluster = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Search for the best design, and say who gains by it."""
    aims = {"optimise.maximise": maximise, "optimise.minimise": minimise}
    overrides = _overrides(settings, paths=paths, seed=seed, **aims)
    _run(source, overrides, out, as_json, search=(choose or [], require or []), workers=workers, cluster=cluster)


@app.command()
def statements(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write the pages, and statements.csv, to this folder.")],
    source: Source = None,
    members: Annotated[
        list[str] | None, typer.Option("--member", metavar="ID", help="Only this member. May be repeated.")
    ] = None,
    settings: Settings = None,
    paths: Paths = None,
    seed: Seed = None,
    workers: Workers = None,
) -> None:
    """Write a page for each member, on what they might be paid."""
    stop_promptly()
    with _importing():
        from ..scenarios import load
        from .statements.delivery import write_statements

    write_statements(load(source, _overrides(settings, paths=paths, seed=seed)), members or [], out, workers)


@app.command()
def init(preset: Annotated[str, typer.Argument(help=f"One of {_PRESETS}.")] = "pool") -> None:
    """Write a commented scenario, and its member file, to edit."""
    from ..scenarios.loading.starter import write_preset

    files = write_preset(preset, Path())
    print(f"Wrote {', '.join(map(str, files))}. Edit, and then: lifepool run {files[0]} --out results")


@app.command()
def reproduce(
    s1pma: Annotated[Path | None, typer.Option(metavar="FILE", help="The table S1PMA, for Donnelly's figures.")] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Compute the papers' tables and figures, and compare them."""
    stop_promptly()
    from ..scenarios import reproduction
    from .writers.delivery import check_destination, deliver
    from .writers.terminal import progress_bar

    check_destination(out, [f"{name}.csv" for name in reproduction.TABLES])
    with progress_bar("Reproducing the papers") as progress:
        result = reproduction.reproduce(s1pma, progress)
    deliver(result, out, as_json)


@app.command()
def dashboard(
    source: Source = None,
    settings: Settings = None,
    port: Annotated[int, typer.Option(metavar="N", min=1, max=65535, help="The port on localhost.")] = 8765,
) -> None:
    """Watch a pool or an exchange step by step, in a browser."""
    from .dashboard import serve

    serve(source, settings or [], port)


@app.command()
def table(
    file: Annotated[Path, typer.Argument(help="A life table: CSV, text, xlsx, xls, ods or XTbML.")],
    sex: Annotated[str | None, typer.Option(metavar="F|M", help="The sex, where the file has both.")] = None,
    year: Annotated[int | None, typer.Option(metavar="Y", help="The year; of birth, in a cohort table.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="A sheet's name, or a part of it.")] = None,
    column: Annotated[str | None, typer.Option(metavar="TEXT", help="A heading or label, or a part of it.")] = None,
    per: Annotated[float | None, typer.Option(metavar="N", help="The unit: 1000 for rates per 1,000.")] = None,
    values: Annotated[
        str | None, typer.Option(metavar="q|m|l|p", help="What it holds, where it does not say: q, m, l or p.")
    ] = None,
    improvement: Annotated[
        str | None, typer.Option(metavar="RATE|FILE", help="Improve the rates to --year, by a yearly rate or a scale.")
    ] = None,
    improvement_sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The scale's sheet.")] = None,
    improvement_column: Annotated[str | None, typer.Option(metavar="TEXT", help="The scale's heading.")] = None,
    improvement_per: Annotated[
        float | None, typer.Option(metavar="N", help="100 for a scale in percent; -100 if improvement is negative.")
    ] = None,
    base_year: Annotated[int | None, typer.Option(metavar="Y", help="The year that improvement starts from.")] = None,
    as_json: Json = False,
) -> None:
    """Show how a life table is read, its rates, and life expectancy at 65."""
    from ..scenarios import read_table
    from .writers.delivery import deliver

    result = read_table(
        file,
        sex=sex,
        year=year,
        sheet=sheet,
        column=column,
        per=per,
        values=values,
        improvement=improvement,
        improvement_sheet=improvement_sheet,
        improvement_column=improvement_column,
        improvement_per=improvement_per,
        base_year=base_year,
    )
    deliver(result, None, as_json, can_save=False)


def _run(
    source: str | None,
    overrides: list[str],
    out: Path | None,
    as_json: bool,
    vary: list[str] | None = None,
    search: tuple[list[str], list[str]] | None = None,
    **how: Any,
) -> None:
    """`vary` is for the command sweep. `search` is for optimise, and holds what it chooses and what it requires."""
    stop_promptly()
    with _importing():
        from .. import scenarios
        from ..scenarios.loading.sources import changes_in, parse_variations, with_search
        from .writers.delivery import check_destination, deliver
        from .writers.terminal import progress_bar, tell

    scenario = scenarios.load(source, changes_in(overrides) | ({"vary": parse_variations(vary)} if vary else {}))
    if search is not None:
        scenario = with_search(scenario, *search)
    title, files = f"Running the {scenario.study} study", scenarios.STUDIES[scenario.study].files_of(scenario)
    by_member = ["members.csv", "bands.csv"] if scenario.study == "pool" else []
    if vary is not None or scenario.sweeps:
        files = ["cases.csv", *by_member]
    elif scenario.searches:
        title, files = "Searching", ["best.toml", "trials.csv", "choices.csv", "cases.csv", *by_member]
    check_destination(out, [*files, *(["trace.csv"] if how.get("trace") is not None else [])])
    with progress_bar(title) as progress:
        result = (scenarios.run if vary is None else scenarios.sweep)(scenario, progress=progress, **how)
    deliver(result, out, as_json)
    is_a_bare_list = source and Path(source).name == Path(str(scenario.pool.members)).name
    if is_a_bare_list and not as_json and not scenario.gives("preferences.kind"):
        tell("By default, members follow their own best strategies. For a product, start with: lifepool init product")


@contextmanager
def _importing() -> Iterator[None]:
    """What imports make lasts as long as the process, so it is never searched for garbage, now or later."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _overrides(settings: list[str] | None, **options: str | None) -> list[str]:
    return [*(settings or []), *(f"{key}={value}" for key, value in options.items() if value is not None)]


def main() -> None:
    # Our threads share out the cores, and a BLAS that starts its own only slows the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # looking for them reads every installed package's metadata
    # Imports make many objects and little garbage, and looking for it often slows the start by a fifth.
    gc.set_threshold(200_000)
    guard_streams()
    try:
        try:
            app(prog_name="lifepool")
        finally:
            sys.stdout.flush()
            gc.freeze()  # spares Python a last search for garbage as it leaves
    except OutputLost as lost:
        if lost.reader_left:  # as when piped to `head`
            sys.exit(_BROKEN_PIPE)
        _fail(lost)
    except ValueError as error:
        from ..scenarios import InputError

        if not isinstance(error, InputError):
            raise
        _fail(error)


def _fail(error: Exception) -> None:
    from .writers.terminal import complain

    complain("Error", str(error))
    sys.exit(2)
