"""Tell the titles above a block of rows from its columns' headings."""

from collections.abc import Iterable, Sequence

from ..words import words
from .labels import heads_ages, sex_in, spell_sexes

Line = list[str]


def titles_and_header(lines: list[Line], age_column: int, width: int, delimiter: str | None) -> tuple[Line, list[Line]]:
    """`width` is that of the rows of data. In a text file, a sentence falls apart at each delimiter in it."""
    titles, header = [], []
    for line in lines:
        filled = [place for place, label in enumerate(line) if label]
        fits = filled[-1] == width - 1
        last = line is lines[-1]
        if delimiter == " ":
            if last and len(filled) == width - 1 and not any(map(heads_ages, line)):
                line = ["", *line]  # the first column has no heading
                fits = True
            is_title = not (fits and (last or any(map(heads_ages, line[:2]))))
        elif len(filled) == 1:
            is_age_heading = heads_ages(line[age_column]) and len(words(line[age_column])) < 4
            is_title = filled[0] <= age_column and not is_age_heading
        else:
            heads = fits and (last or len(words(line[0])) < 3)
            unbroken = filled[-1] == len(filled) - 1
            is_title = bool(delimiter) and unbroken and not heads and not heads_ages(line[age_column])
        if is_title:
            titles.append(sentence(line, delimiter))
        else:
            header.append(line)
    return titles, header


def sentence(labels: Iterable[str], delimiter: str | None) -> str:
    return (delimiter or " ").join(filter(None, labels))


def column_headings(header: list[Line], columns: Sequence[int], age_columns: Sequence[int]) -> dict[int, list[str]]:
    """Each column's headings from the top. One that spans several columns is written in only one of them."""
    headings: dict[int, list[str]] = {column: [] for column in columns}
    panels = _panels(header[-1], columns, age_columns) if header else []
    for depth, line in enumerate(header):
        spelled = spell_sexes(line)
        carried = ""
        for panel in panels:
            own = [line[column] for column in panel if line[column]]
            centred = len(panels) > 1 and len(own) == 1 and sex_in(spelled.get(own[0], own[0]))
            carried = own[0] if centred else carried
            for column in panel:
                if line[column]:
                    carried = "" if column in age_columns and heads_ages(line[column]) else line[column]
                elif any(upper[column] for upper in header[:depth]) and not centred:
                    carried = ""
                spans = any(lower[column] for lower in header[depth + 1 :]) or (centred and not headings[column])
                if label := line[column] or (carried if spans else ""):
                    headings[column].append(spelled.get(label, label))
    return headings


def _panels(lowest: Line, columns: Sequence[int], age_columns: Sequence[int]) -> list[list[int]]:
    """Tables side by side: each starts with its own ages, or where the headings start to repeat."""
    panels: list[list[int]] = [[]]
    for column in columns:
        first = next((lowest[c] for c in panels[-1] if c > age_columns[0] and c not in age_columns), "")
        if column in age_columns[1:] or (first and lowest[column] == first):
            panels.append([])
        panels[-1].append(column)
    return panels
