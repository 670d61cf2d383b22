"""Write a preset out as files to edit."""

import os
import re
from pathlib import Path

import pandas as pd

from ..errors import InputError, shown, suggestion
from ..inputs.people import draw_members
from .sources import PRESETS, preset_names


def write_preset(name: str, folder: Path) -> list[Path]:
    """The scenario and any member files. No file is ever replaced."""
    if name not in (names := preset_names()):
        raise InputError(
            f"the preset is {shown(name)}, but must be one of {', '.join(names)}.{suggestion(name, names)}"
        )
    text = (PRESETS / f"{name}.toml").read_text(encoding="utf-8")
    files = {folder / f"{name}.toml": text}
    for file in re.findall(r'^members = "(.*?)"', text, re.MULTILINE):
        files[folder / file] = (PRESETS / file).read_text(encoding="utf-8")
    if name == "pool":
        scenario = folder / "pool.toml"
        members = pd.DataFrame(draw_members(100, seed=0))
        files[scenario] = re.sub(r"# members = 100 +", 'members = "pool.csv"        ', files[scenario])
        members = members.assign(wealth=(members["wealth"] * 100_000).round()).astype({"age": int, "wealth": int})
        files[folder / "pool.csv"] = members.round(2).to_csv(index=False, lineterminator="\n")
    for path in filter(os.path.lexists, files):
        raise InputError(f"{path} exists already, and won't be replaced. Move it, or use another folder.")
    written = []
    try:
        for path, text in files.items():
            with path.open("x", encoding="utf-8") as file:
                written.append(path)
                file.write(text)
    except OSError as error:
        for path in written:
            path.unlink()
        raise InputError(f"can't write to {folder.absolute()}: {error.strerror}.") from None
    return written
