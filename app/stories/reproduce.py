"""The papers' reproduction in words."""

import pandas as pd

from ...scenarios import Result
from .parts import Cells, Story, counted

PAPERS = {
    "longevity": "Longevity risk",
    "epstein-zin": "Epstein–Zin",
    "post-retirement": "Post-retirement",
    "donnelly": "Donnelly",
}
_OTHER_CATEGORIES = {"sign": "Directions of trends", "arithmetic": "Arithmetic on constants"}


def story(result: Result) -> Story:
    summary, claims = result.summary, result.tables["claims"]
    # Release 0.1 stored no categories.
    categories = claims.get("category", pd.Series("computed", claims.index))
    computed = claims[categories == "computed"]
    agree, differ, undecided = _verdicts(computed)
    answer = [
        f"Of {counted(agree + differ, 'published result')} that the models can check, {agree} agree with ours and "
        f"{differ} differ. Each of ours was computed in this run."
    ]
    if undecided:
        reason = computed.loc[computed["agrees"].isna(), "reason"].iloc[0]
        answer.append(f"Another {undecided}, all Donnelly's, are not judged. {reason}")
    groups = {f"Results: {name}": computed[computed["paper"] == paper] for paper, name in PAPERS.items()}
    groups |= {name: claims[categories == category] for category, name in _OTHER_CATEGORIES.items()}
    rows = [[name, *map(str, (len(some), *_verdicts(some)))] for name, some in groups.items() if len(some)]
    glossary = [summary["rule"], "The table of claims, under --out or --json, gives a reason for each difference."]
    if repeats := (categories == "repeat").sum():
        glossary.append(f"{counted(repeats, 'claim')} that two papers both make are counted once.")
    table = Cells(["What is printed", "Numbers", "Agree", "Differ", "Not judged"], rows)
    return Story("The four papers, reproduced", answer, table, glossary)


def _verdicts(claims: pd.DataFrame) -> tuple[int, int, int]:
    return claims["agrees"].eq(True).sum(), claims["agrees"].eq(False).sum(), claims["agrees"].isna().sum()
