"""Draw the README's picture: `python docs/picture.py`."""

from pathlib import Path

import numpy as np
from lifepool.app import figures
from lifepool.scenarios import run
from matplotlib.image import imsave

charts, panels = figures(run("pool")), []
for name, title in {"ratio_by_age": "Who gets what", "income": "Survivors' income: median, and 5% to 95%"}.items():
    figure = charts[name]
    figure.axes[0].set_title(title, fontsize=10)
    figure.set_dpi(130)
    figure.canvas.draw()
    panels.append(np.asarray(figure.canvas.buffer_rgba()))
imsave(Path(__file__).with_name("pool.png"), np.hstack(panels), metadata={"Software": None})
