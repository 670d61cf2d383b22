"""A run as HTML: where it stands, its charts, and the accounts that the last step touched."""

import base64
import heapq
import html
import io
import threading
import warnings

import matplotlib
from matplotlib.figure import Figure

from ...agents import Member
from ...fund import Exchange
from ...fund.exchange.trading_fund import TradingFund
from ..style.text import visible
from ..style.words import counted, currency, in_currency, money
from .figures import figures
from .run import Playback

_ROWS = 12
_DRAWING = threading.Lock()  # every tab has its own thread, and Matplotlib shares its fonts among them


def view(run: Playback) -> str:
    if run.model is None:
        return f'<p class="error" role="alert">Error: {_typed(run.error)}</p><p>Change the value, and press Reset.</p>'
    with run.lock, _DRAWING, in_currency(run.currency):
        year = f"Year {run.model.year:.4g}" + ("" if run.running else ": the last member has died")
        return "".join(
            [
                f"<h2>{year}</h2>",
                *(f"<p>{_standing(run, name)}</p>" for name in run.funds),
                *(f'<p class="caveat">{_typed(warning)}</p>' for warning in run.warnings),
                '<div class="charts">',
                *(_image(title, figure) for title, figure in figures(run)),
                "</div>",
                *(_table(run, name) for name in run.funds),
            ]
        )


def _typed(text: str) -> str:
    """Solara typesets what lies between dollar signs, except in a code element."""
    return f"<code>{html.escape(visible(text))}</code>"


def _money(amount: float) -> str:
    """A currency is the user's text, and often a dollar sign."""
    return _typed(money(amount)) if currency.get() else money(amount)


def _title(run: Playback, name: str) -> str:
    if not isinstance(run.model, Exchange):
        return name
    return f"Fund {run.model.trade.names.index(name) + 1}, {_typed(name)}"


def _standing(run: Playback, name: str) -> str:
    fund = run.funds[name]
    text = f"<b>{_title(run, name)}:</b> {fund.survivors:,} of {len(fund.members):,} alive"
    text += f", with assets of {_money(fund.assets)}."
    if run.stepped[name]:
        deaths = counted(len(run.bereaved[name]), "death")
        if with_spouse := sum(member.alive for member in run.bereaved[name]):
            deaths += f" ({with_spouse:,} leaving a spouse)"
        text += f" The last step saw {deaths}, and credits of {_money(run.log[name][-1].credits)}."
    if widowed := sum(member.widowed for member in fund.living):
        text += f" {counted(widowed, 'pension')} now {'goes' if widowed == 1 else 'go'} to a spouse."
    if fund.indexation:
        text += f" Pensions are indexed by {fund.indexation.rate[0]:+.2%} a year."
    if isinstance(fund, TradingFund) and fund.transfer:
        text += f" On the contract it {'received' if fund.transfer > 0 else 'paid'} {_money(abs(fund.transfer))}."
    return text


def _image(title: str, figure: Figure) -> str:
    file = io.BytesIO()
    # Text stays text, so the browser finds the letters that Matplotlib's own font lacks.
    with warnings.catch_warnings(), matplotlib.rc_context({"svg.fonttype": "none"}):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format="svg", dpi=150)
    data = base64.b64encode(file.getvalue()).decode()
    return f'<figure><h3>{title}</h3><img alt="{title}" src="data:image/svg+xml;base64,{data}"></figure>'


def _table(run: Playback, name: str) -> str:
    members = run.stepped[name] or list(run.funds[name].living)
    if not members:
        return ""
    bereaved = sorted(run.bereaved[name], key=lambda member: member.forfeit, reverse=True)
    shown, others = bereaved[: _ROWS // 2], bereaved[_ROWS // 2 :]
    spared = set(members).difference(bereaved)
    living = heapq.nlargest(_ROWS - len(shown), spared, key=lambda member: (member.account, -member.unique_id))
    rows = [_row(member, "died" if member.died else f"{_money(member.account)} for a spouse") for member in shown]
    if others:
        left = _money(sum(member.forfeit for member in others))
        rows.append(_line([f"{len(others):,} more", "", "", left, "", "died"], "died"))
    rows += map(_row, living)
    headings = "".join(f"<th>{text}</th>" for text in ("Member", "Age", "Paid", "Left", "Credit", "Account"))
    return (
        f"<h3>{_title(run, name)}: the last step</h3>"
        f'<div class="accounts"><table><tr>{headings}</tr>{"".join(rows)}</table></div>'
        f"<p>{len(bereaved + living):,} of {counted(len(members), 'member')}: those who died, and then the largest "
        "accounts. “Left” is what a death leaves to the pool.</p>"
    )


def _row(member: Member, fate: str = "") -> str:
    left = _money(member.forfeit) if fate else ""
    cells = [_typed(member.id), f"{member.age:.4g}", _money(member.payment), left, _money(member.credit)]
    return _line([*cells, fate or _money(member.account)], "died" if fate else "")


def _line(cells: list[str], look: str) -> str:
    return f'<tr class="{look}">{"".join(f"<td>{cell}</td>" for cell in cells)}</tr>'
