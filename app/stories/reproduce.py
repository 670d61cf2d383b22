"""The papers' reproduction in words."""

from ...scenarios import Result
from .parts import Cells, Story, counted

PAPERS = {
    "longevity": "Longevity risk",
    "epstein-zin": "Epstein–Zin",
    "post-retirement": "Post-retirement",
    "donnelly": "Donnelly",
}


def story(result: Result) -> Story:
    summary, claims = result.summary, result.tables["claims"]
    answer = [
        f"Of {counted(summary['claims'], 'published number')}, {summary['agree']} agree with ours and "
        f"{summary['differ']} differ. Each of ours was computed in this run."
    ]
    if summary["undecided"]:
        reason = claims.loc[claims["agrees"].isna(), "reason"].iloc[0]
        answer.append(f"Donnelly's {summary['undecided']} are not judged. {reason}")
    rows = []
    for paper, name in PAPERS.items():
        verdicts = claims.loc[claims["paper"] == paper, "agrees"]
        counts = len(verdicts), verdicts.eq(True).sum(), verdicts.eq(False).sum(), verdicts.isna().sum()
        rows.append([name, *map(str, counts)])
    glossary = [summary["rule"], "The table of claims, under --out or --json, gives a reason for each difference."]
    table = Cells(["Paper", "Numbers", "Agree", "Differ", "Not judged"], rows)
    return Story("The four papers, reproduced", answer, table, glossary)
