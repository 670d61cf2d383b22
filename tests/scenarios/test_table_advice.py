"""What a life table or a scale leaves open is asked, and following the advice gives the right rates."""

import re

import numpy as np
import pandas as pd
import pytest
from lifepool.scenarios import InputError, load, member_hazards, read_table, run
from lifepool.scenarios.inputs.job import Job

AGES = pd.RangeIndex(50, 111, name="Age")
M = pd.Series(0.01 * 1.11 ** (AGES.to_numpy() - 65), AGES)
Q = -np.expm1(-M)
ALIVE = (1 - Q).cumprod().shift(fill_value=1)
SCALE = pd.Series(np.linspace(0.002, 0.001, len(AGES)), AGES)


@pytest.fixture
def save(tmp_path):
    def save(values, heading, name="table.csv"):
        values.rename(heading).to_csv(tmp_path / name)
        return str(tmp_path / name)

    return save


def rates(mortality, *settings):
    """A woman's, from 65 to 94."""
    job = Job(load({"study": "strategy", "mortality": mortality}, settings))
    return -np.expm1(-member_hazards(job)[0, :30]), job


def advised(mortality, *settings):
    with pytest.raises(InputError) as refusal:
        rates(mortality, *settings)
    (advice,) = re.findall(r'mortality[\w.]+ = (?:-?\d+|"\w")', str(refusal.value))
    return advice


@pytest.mark.parametrize(
    ("values", "heading", "questions"),
    [
        *((per * Q, "qx", 1) for per in (100, 1000, 10_000, 100_000)),
        (M, "Rate", 1),
        (1000 * M, "Mortality rate", 2),
        (ALIVE, "px", 1),
    ],
    ids=range(7),
)
@pytest.mark.parametrize("own_section", [False, True])
def test_a_tables_unit_and_values(save, values, heading, questions, own_section):
    file = {"file": save(values, heading)}
    mortality, followed = {"female": file} if own_section else file, []
    for _ in range(questions):
        followed.append(advised(mortality, *followed))
    assert all(setting.startswith("mortality.female.") == own_section for setting in followed)
    np.testing.assert_allclose(rates(mortality, *followed)[0], Q.loc[65:94])


@pytest.mark.parametrize(("values", "numbers"), {"q": Q, "m": M, "l": 731 * ALIVE, "p": 1 - Q}.items(), ids="qmlp")
def test_values_says_what_a_bare_column_holds(save, values, numbers):
    result = read_table(save(numbers, "Table 7"), values=values)
    np.testing.assert_allclose(result.tables["rates"].q[:55], Q[:55])
    assert result.summary["values"] == values
    assert not [warning for warning in result.warnings if "q or m" in warning]


def test_values_picks_a_column_or_overrules_a_heading_aloud(save, tmp_path):
    pd.DataFrame({"qx": Q / 2, "mx": M}).to_csv(tmp_path / "both.csv")
    np.testing.assert_allclose(read_table(tmp_path / "both.csv", values="m").tables["rates"].q, Q)
    assert "but --values is m and is used" in read_table(save(M, "qx"), values="m").warnings[0]
    with pytest.raises(InputError, match="falls with age"):
        read_table(save(Q, "qx"), values="l")


def test_a_stored_table_is_read_again_for_other_values(save):
    result = run(load("strategy", {"mortality.file": save(M.loc[:100], "Rate"), "paths": 16}))
    job = Job(load(result.scenario, ["mortality.values=m"]))
    np.testing.assert_allclose(member_hazards(job)[0, :30], M.loc[65:94])


@pytest.mark.parametrize(
    ("values", "heading", "asks"),
    [
        (100 * SCALE, "Improvement (%)", False),
        (100 * SCALE, "Yearly rate of mortality improvement (per cent)", False),
        (100 * SCALE, "improvement_pct", False),
        (1000 * SCALE, "Improvement per 1,000", False),
        (100 * SCALE, "Improvement", True),
        (SCALE, "Improvement (%)", True),
        (-SCALE, "Improvement", True),
        (-100 * SCALE, "Change (%)", True),
        (-100 * SCALE, "Change", True),
        ((-SCALE).map("{:.10%}".format), "Change", True),
    ],
    ids=range(10),
)
def test_a_scales_unit_and_sign(save, values, heading, asks):
    mortality = {"file": save(Q, "qx 2016"), "improvement": save(values, heading, "scale.csv")}
    q, job = rates(mortality, *[advised(mortality)] if asks else [])
    np.testing.assert_allclose(q, Q.loc[65:94] * (1 - SCALE.loc[65:94]) ** np.arange(10, 40))
    assert not [warning for warning in job.warnings if "scale.csv" in warning]


def test_mortality_worsens_only_on_request(save):
    mortality = {"file": save(Q, "qx 2016"), "improvement": {"file": save(-100 * SCALE, "Change", "scale.csv")}}
    q, job = rates(mortality, "mortality.improvement.per=100")
    assert q[0] == pytest.approx(Q[65] * (1 + SCALE[65]) ** 10)
    assert any("make mortality worse" in warning for warning in job.warnings)
    with pytest.raises(InputError, match="must be a unit"):
        rates(mortality, "mortality.improvement.per=0")


@pytest.mark.parametrize("header", ["Age,lx,Age,,Age,", ",,,Males 2020,,\nAge,lx,Age,lx,Age,lx"])
def test_panels_join_though_a_heading_stands_over_only_one(tmp_path, header):
    panels = [(1e5 * ALIVE)[start : start + 20].reset_index() for start in (0, 20, 40)]
    (tmp_path / "folded.csv").write_text(f"{header}\n{pd.concat(panels, axis=1).to_csv(index=False, header=False)}")
    np.testing.assert_allclose(read_table(tmp_path / "folded.csv").tables["rates"].q[:59], Q[:59])
