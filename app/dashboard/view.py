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
from ..text import visible
from ..words import counted, money
from .figures import figures
from .run import Run

_ROWS = 12
_DRAWING = threading.Lock()  # every tab has its own thread, and Matplotlib shares its fonts among them


def view(run: Run) -> str:
    if run.model is None:
        return f'<p class="error" role="alert">Error: {_typed(run.error)}</p><p>Change the value, and press Reset.</p>'
    with run.lock, _DRAWING:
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


def _title(run: Run, name: str) -> str:
    if not isinstance(run.model, Exchange):
        return name
    return f"Fund {run.model.trade.names.index(name) + 1}, {_typed(name)}"


def _standing(run: Run, name: str) -> str:
    fund = run.funds[name]
    text = f"<b>{_title(run, name)}:</b> {fund.survivors:,} of {len(fund.members):,} alive"
    text += f", with assets of {money(fund.assets)}."
    if run.stepped[name]:
        deaths = counted(sum(member.died for member in run.stepped[name]), "death")
        text += f" The last step saw {deaths}, and credits of {money(run.log[name][-1].credits)}."
    if widowed := sum(member.widowed for member in fund.living):
        text += f" {counted(widowed, 'pension')} now {'goes' if widowed == 1 else 'go'} to a spouse."
    if fund.indexation:
        text += f" Pensions are indexed by {fund.indexation.rate[0]:+.2%} a year."
    if isinstance(fund, TradingFund) and fund.transfer:
        text += f" On the contract it {'received' if fund.transfer > 0 else 'paid'} {money(abs(fund.transfer))}."
    return text


def _image(title: str, figure: Figure) -> str:
    file = io.BytesIO()
    # Text stays text, so the browser finds the letters that Matplotlib's own font lacks.
    with warnings.catch_warnings(), matplotlib.rc_context({"svg.fonttype": "none"}):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format="svg", dpi=150)
    data = base64.b64encode(file.getvalue()).decode()
    return f'<figure><h3>{title}</h3><img alt="{title}" src="data:image/svg+xml;base64,{data}"></figure>'


def _table(run: Run, name: str) -> str:
    members = run.stepped[name] or list(run.funds[name].living)
    if not members:
        return ""
    dead = heapq.nlargest(_ROWS // 2, (m for m in members if m.died), key=lambda m: m.grown)
    living = heapq.nlargest(_ROWS - len(dead), (m for m in members if m.alive), key=lambda m: m.account)
    headings = "".join(f"<th>{text}</th>" for text in ("Member", "Age", "Paid", "Left", "Credit", "Account"))
    return (
        f"<h3>{_title(run, name)}: the last step</h3>"
        f'<div class="accounts"><table><tr>{headings}</tr>{"".join(map(_row, dead + living))}</table></div>'
        f"<p>{len(dead + living)} of {counted(len(members), 'member')}: the largest accounts of the dead, "
        "then of the living. “Left” is the account at death.</p>"
    )


def _row(member: Member) -> str:
    left, account = (money(member.grown), "died") if member.died else ("", money(member.account))
    cells = _typed(member.id), f"{member.age:.4g}", money(member.payment), left, money(member.credit), account
    return f'<tr class="{"died" * member.died}">{"".join(f"<td>{cell}</td>" for cell in cells)}</tr>'
