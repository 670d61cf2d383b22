"""Draw the pictures of the README and of plans.md: `python docs/picture.py`."""

from pathlib import Path

import numpy as np
from lifepool.app import figures
from lifepool.app.style.drawing import Figure, benchmark, canvas, legend, line, percentages
from lifepool.scenarios import load, run
from matplotlib.image import imsave


def save(name: str, titled: dict[str, Figure]) -> None:
    panels = []
    for title, figure in titled.items():
        figure.axes[0].set_title(title, fontsize=10)
        figure.set_dpi(130)
        figure.canvas.draw()
        panels.append(np.asarray(figure.canvas.buffer_rgba()))
    imsave(Path(__file__).with_name(name), np.hstack(panels), metadata={"Software": None})


def gains_by_age(cases: dict[str, dict]) -> Figure:
    """The women of the preset `scheme`, under each set of keys."""
    figure, axes = canvas("Age at entry (years)", "Gain over going alone")
    for series, (name, keys) in enumerate(cases.items()):
        members = run(load("scheme", {"pool.plan": "identical", "preferences.alpha": -4} | keys)).tables["members"]
        axes.plot(members[members.sex == "F"].groupby("age").gain_over_alone.median(), label=name, **line(series))
    benchmark(axes, 0)
    percentages(axes.yaxis)
    legend(figure, columns=2)
    return figure


charts = figures(run("product"))
titles = {"member_income_1": "What one member is paid", "worth_by_age": "What the pool is worth, by age"}
save("pool.png", {title: charts[name] for name, title in titles.items()})
plans = {
    f"α = −{-alpha}, {plan}": {"preferences.alpha": alpha, "pool.plan": plan}
    for alpha in (-1, -4)
    for plan in ("identical", "actual")
}
last_ages = {f"last_age = {age}": {"mortality.last_age": age} for age in (100, 105, 110, 120)}
save("plans.png", {"By plan": gains_by_age(plans), "α = −4, identical, by last age": gains_by_age(last_ages)})
