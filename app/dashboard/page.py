"""The page that Solara serves: SolaraViz's controls beside a view of the run."""

# Solara passes on the names of Reacton without declaring them.
# pyright: reportPrivateImportUsage=false

from pathlib import Path
from typing import Any

import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter
from solara.components.applayout import sidebar_portal

from .controls import controls
from .run import Playback, Served
from .view import view

_STYLE = (Path(__file__).parent / "templates" / "style.css").read_text(encoding="utf-8")


@solara.component
def Layout(children: list[Any]) -> None:
    """On a phone, Solara's drawer would cover the charts, so the sidebar goes in the page's flow."""
    sidebar = sidebar_portal.use_portal()
    solara.Style(_STYLE)
    solara.Div(classes=["dashboard"], children=[solara.Div(classes=["controls"], children=sidebar), *children])


@solara.component
def Page() -> None:
    scenario = Served.scenario
    run: Any = solara.use_reactive(solara.use_memo(lambda: Playback(scenario), []))
    parameters = solara.use_memo(lambda: {"source": scenario, **controls(scenario)}, [])
    solara.Title("lifepool")
    # SolaraViz would put components in cells of a fixed size, half a screen wide, so the view stands outside it.
    SolaraViz(run, model_params=parameters, name="lifepool", play_interval=200)
    View(run.value)


@solara.component
def View(run: Playback) -> None:
    update_counter.get()  # SolaraViz raises it after each step
    solara.HTML(unsafe_innerHTML=view(run), classes=["view"])
