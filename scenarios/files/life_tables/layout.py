"""Find every series of values by age in a sheet."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile
from typing import Any

from ..grid import Row, Sheet, carried_on, cell_at, column_of
from ..numbers import decimal_mark, is_number, likely_mark, numbers
from .headings import Line, column_headings, sentence, titles_and_header
from .labels import (
    age_of,
    ends_periods,
    heads_ages,
    heads_sexes,
    is_period,
    label_of,
    says_cohort,
    says_ultimate,
    sex_codes,
    spell_sexes,
)
from .quantities import quantity_in
from .series import Entry, Series, is_missing, joined, unflagged

Numbered = list[tuple[int, Row]]

_SAMPLE = 300
_TITLES_AT_EACH_END = 20  # the nearest to a table, and those at the top of its sheet
_AGES_ACROSS = 10
_MOST_TITLE_ROWS = 60


def find_series(sheet: Sheet) -> list[Series]:
    rows = _unpack_keys(sheet.rows)
    numbered: Numbered = list(enumerate(rows, 1))
    age_columns = _headed_ages(rows)
    if not age_columns and (long := _ages_down(rows)):
        numbered = long
        age_columns = _headed_ages([row for _, row in long])
    if not (age_columns := age_columns or _bare_ages(rows)):
        return []
    return joined(_series(sheet, numbered, age_columns))


def _headed_ages(rows: list[Row]) -> list[int]:
    """Columns with a heading such as "Age" and, mostly, ages below it."""
    heads: dict[int, int] = {}
    for place, row in enumerate(rows[:_SAMPLE]):
        for column, cell in enumerate(row):
            if isinstance(cell, str) and not cell[:1].isdigit() and heads_ages(cell):
                heads.setdefault(column, place)
    found = []
    for column, place in sorted(heads.items()):
        below = Counter(cell for cell in column_of(rows[place + 1 :], column) if cell != "")
        ages = [count for cell, count in below.items() if age_of(cell)]
        if len(ages) > 1 and sum(ages) >= 0.5 * below.total():
            found.append(column)
    return found


def _bare_ages(rows: list[Row]) -> list[int]:
    """Columns that count up, or say "65 years". Of two such neighbours, the first only numbers the rows."""
    columns = defaultdict(list)
    for row in rows[: 20 * _SAMPLE]:
        for column, cell in enumerate(row):
            if cell != "":
                columns[column].append(cell)
    found = []
    for column, cells in sorted(columns.items()):
        ages = [age.start for age in map(age_of, cells) if age]
        steps = [b - a for a, b in pairwise(ages) if a != b]
        if len(steps) > 1 and len(ages) >= 0.5 * len(cells):
            worded = sum(not _is_number(cell) for cell in cells if age_of(cell))
            if max(steps.count(1) + steps.count(5), worded) >= 0.8 * len(steps):
                found.append(column)
    return [column for column in found if column + 1 not in found]


def _series(sheet: Sheet, rows: Numbered, age_columns: list[int]) -> Iterator[Series]:
    titles: tuple[str, ...] = ()
    header: list[Line] = []
    first = age_columns[0]
    footnotes = _footnotes(rows, age_columns, sheet.delimiter)
    for lines, block in _blocks(rows, age_columns):
        cells = list(zip(*(row for _, row in block), strict=True))
        used = [column for column, held in enumerate(cells) if any(cell != "" for cell in held)]
        own_titles, own_header = titles_and_header(lines, first, used[-1] + 1, sheet.delimiter)
        titles = (*reversed(own_titles), *titles)
        titles = titles[:_TITLES_AT_EACH_END] + titles[_TITLES_AT_EACH_END:][-_TITLES_AT_EACH_END:]
        # A later block may repeat only the upper headings, such as its sex.
        is_whole = any(heads_ages(line[first]) for line in own_header)
        header = own_header if is_whole else [*own_header, *header[len(own_header) :]]
        headings = column_headings(header, sorted({*used, *age_columns}), age_columns)
        others = [column for column in used if column not in age_columns]
        ages = cells[first]
        repeats = len(block) / len(set(ages))
        labelling = [c for c in others if _holds_labels(cells[c], " ".join(headings[c]), c < first, repeats)]
        telling = [c for c in labelling if not any(_is_year_of_birth(cells[c], ages, cells[o]) for o in labelling)]
        keys = _row_labels([(cells[c], " ".join(headings[c])) for c in telling], ages)
        groups = {c: _groups(keys, cells[c]) for c in age_columns}
        for column in (column for column in others if column not in labelling):
            age_column = _ages_for(column, age_columns, headings[column])
            if column < first and not any(map(quantity_in, headings[column])):
                continue  # row numbers, or codes
            sample = (unflagged(cell) for held in cells for cell in held[:_SAMPLE])
            decimal = decimal_mark(map(unflagged, cells[column])) or likely_mark(sample, sheet.delimiter)
            corner = headings[age_column]
            for key, members in groups[age_column]:
                entries = [Entry(age, cells[column][i], block[i][0]) for age, i in members.items()]
                place = f"column {column + 1} from row {entries[0].row}"
                labels = (*headings[column], *key)
                yield Series(entries, labels, (*titles, *corner), sheet.name, place, decimal, footnotes=footnotes)


def _footnotes(rows: Numbered, age_columns: list[int], delimiter: str | None) -> tuple[str, ...]:
    """The lines below the last age."""
    upwards = (row for _, row in reversed(rows))
    below = takewhile(lambda row: not _has_age(row, age_columns), upwards)
    return tuple(filter(None, (sentence(map(label_of, row), delimiter) for row in below)))


def _has_age(row: Row, age_columns: list[int]) -> bool:
    return any(age_of(row[column]) for column in age_columns if column < len(row))


def _ages_for(column: int, age_columns: list[int], headings: list[str]) -> int:
    """The ages to a column's left; of "from" and "to", the first. Ultimate rates may be followed by attained ages."""
    if column + 1 == age_columns[-1] and says_ultimate(" ".join(headings)):
        return column + 1
    return max((c for c in age_columns if c < column and c - 1 not in age_columns), default=age_columns[0])


def _blocks(rows: Numbered, age_columns: list[int]) -> Iterator[tuple[list[Line], Numbered]]:
    """Each run of rows with ages, after the lines above it. All are made equally wide."""
    width = max(len(row) for _, row in rows)
    lines: list[Line] = []
    block: Numbered = []
    for place, row in rows:
        if row.count("") == len(row):
            continue
        row = (*row, *[""] * (width - len(row)))
        if _has_age(row, age_columns):
            if block or not _numbers_the_columns(row):
                block.append((place, row))
            continue
        line = [label_of(cell) for cell in row]
        if any(line) and not (block and _is_stray(line, block[-1][1], age_columns[0])):
            if block:
                yield lines, block
                lines, block = [], []
            lines.append(line)
    if block:
        yield lines, block


def _numbers_the_columns(row: Row) -> bool:
    labels = [label_of(cell) for cell in row if cell != ""]
    return len(labels) > 2 and any(labels == [str(first + n) for n in range(len(labels))] for first in (0, 1))


def _is_stray(line: Line, before: Row, age_column: int) -> bool:
    """A row of data without a usable age, such as a total. If it held an age, the gap is reported later."""
    if heads_ages(line[age_column]):
        return False
    values = [(label, cell) for label, cell in zip(line, before, strict=True) if _is_number(cell)]
    return any(_is_number(label) and not is_period(label) for label, _ in values) or (
        bool(line[age_column]) and any(label and is_missing(label) for label, _ in values)
    )


def _is_number(cell: Any) -> bool:
    return is_number(unflagged(cell))


def _holds_labels(cells: Sequence[Any], heading: str, before_ages: bool, repeats: float) -> bool:
    """`repeats` is how often each age comes, which a column of codes can't outnumber."""
    sample = [label_of(cell) for cell in cells[:: len(cells) // _SAMPLE + 1] if not is_missing(cell)]
    if not sample:
        return before_ages or any(not is_missing(cell) and not _is_number(cell) for cell in cells)
    if sum(map(_is_number, sample)) < 0.5 * len(sample):
        return True
    if quantity_in(heading) or (is_period(heading) and not before_ages):
        return False
    codes = all(label.isdigit() for label in sample) and len(set(cells)) <= repeats + 0.5
    return all(map(is_period, sample)) or heads_sexes(heading) or codes


def _is_year_of_birth(cells: Sequence[Any], ages: Sequence[Any], years: Sequence[Any]) -> bool:
    """Beside calendar years, years of birth say nothing more."""
    born, age, year = (numbers(column[:_SAMPLE]) for column in (cells, ages, years))
    return bool(((born > 1000) & (abs(born + age - year) <= 1)).all() and age.max() > 2)


def _row_labels(columns: list[tuple[Sequence[Any], str]], ages: Sequence[Any]) -> list[tuple[str, ...]]:
    """Each row's labels, without the columns that vary along a series, such as flags and identifiers."""
    keys: list[tuple[str, ...]] = [()] * len(ages)
    for cells, heading in columns:
        names = {cell: label_of(cell) for cell in set(cells)}
        if len(names) > len(cells) / 2 + 1:
            continue
        spelled = spell_sexes(names.values(), sure=heads_sexes(heading))
        codes = sex_codes(heading)
        for cell, name in names.items():
            needs_heading = says_cohort(heading) or (name.isdigit() and not is_period(name))
            label = f"{heading} {name}".strip() if name and needs_heading else spelled.get(name, name)
            names[cell] = codes.get(name, label)
        # A label may be given only on its block's first row. A column that starts empty holds remarks.
        labels = [names[cell] for cell in cells]
        labels = carried_on(labels) if labels[0] else labels
        longer = [(*key, label) if label else key for key, label in zip(keys, labels, strict=True)]
        if ends_periods(heading) and all(map(is_period, labels)) and all(key and is_period(key[-1]) for key in keys):
            longer = [(*key[:-2], "–".join(key[-2:])) for key in longer]
        tells_apart = len(set(zip(longer, ages, strict=True))) > len(set(zip(keys, ages, strict=True)))
        if tells_apart or len(set(longer)) == len(set(keys)):
            keys = longer
    return keys


def _groups(keys: list[tuple[str, ...]], ages: Sequence[Any]) -> list[tuple[tuple[str, ...], dict[Any, int]]]:
    """The rows that share their labels, by age. Where an age comes round again, another series starts."""
    groups = []
    latest: dict[tuple[str, ...], dict[Any, int]] = {}
    for index, (key, age) in enumerate(zip(keys, map(age_of, ages), strict=True)):
        if age:
            if key not in latest or age in latest[key]:
                latest[key] = {}
                groups.append((key, latest[key]))
            latest[key][age] = index
    return groups


def _unpack_keys(rows: list[Row]) -> list[Row]:
    """Split a first column that packs several, under a heading such as `sex,age,geo\\time`."""
    head = next((row[0] for row in rows if row), "")
    if not isinstance(head, str) or "\\" not in head or "age" not in head.split("\\")[0].lower().split(",")[1:]:
        return rows
    return [(*str(row[0]).split(","), *row[1:]) if row else row for row in rows]


def _ages_down(rows: list[Row]) -> Numbered:
    """Where ages run across the columns, a row for each value, with the number of the row that it came from."""
    if not any(map(_ages_across, rows[:_MOST_TITLE_ROWS])):
        return []
    long: Numbered = []
    ages: dict[int, Any] = {}
    groups: dict[int, Any] = {}
    for place, row in enumerate(rows):
        if across := _ages_across(row):
            ages = across
            groups = _headings_over(rows[place - 1] if place else (), ages)
            long.append((place + 1, (*row[: min(ages)], "", "age", "value")))
        elif ages and sum(cell != "" for cell in row[min(ages) :]) > 2:
            labels = row[: min(ages)]
            long += [(place + 1, (*labels, groups[c], age, row[c])) for c, age in ages.items() if c < len(row)]
        else:
            long.append((place + 1, (" ".join(str(cell) for cell in row if cell != ""),)))
    return long


def _ages_across(row: Row) -> dict[int, Any]:
    if len(row) < _AGES_ACROSS:
        return {}
    ages = {column: age for column, cell in enumerate(row) if (age := age_of(cell))}
    steps = sum(b.start == a.start + 1 for a, b in pairwise(ages.values()))
    return {column: row[column] for column in ages} if steps >= max(_AGES_ACROSS - 1, 0.8 * len(ages)) else {}


def _headings_over(above: Row, ages: dict[int, Any]) -> dict[int, Any]:
    """The heading over each age, where the ages come once for each sex."""
    repeated = len(set(ages.values())) < len(ages)
    return dict(zip(ages, carried_on(cell_at(above, column) if repeated else "" for column in ages), strict=True))
