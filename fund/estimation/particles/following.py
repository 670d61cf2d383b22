"""One run of the particles: step the copies, weigh them, resample them, and run the recursion backwards."""

import math
from typing import NamedTuple

import numpy as np

from ....common import Array
from ....common.compiling import compiled
from ...parts.draws import Stream, generator
from ...parts.state import FundState
from ...parts.step import advance
from ...planning.mean_field import MeanField
from ...pool import Pool
from ..means import Mean
from .copies import Copies
from .guides import Guides
from .markets import Markets
from .resampling import ISLANDS, resampled


class Batch(NamedTuple):
    """A run for each of some rows, stepped side by side."""

    rows: Array
    island: int  # the copies in one
    seed: int
    number: int


class Moves(NamedTuple):
    """Of copies between size columns, as [step, copy]."""

    before: Array
    after: Array
    log_weight: Array  # before the move
    surprise: Array  # the log of a factor whose mean from each size would be 1 if the guide were exact


def follow(among: tuple[Pool, MeanField], batch: Batch) -> Mean:
    """For each run, what it adds to its guide's log z."""
    (pool, mean_field), (rows, of_run) = among, np.unique(batch.rows, return_inverse=True)
    draws = generator(batch.seed, Stream.PARTICLES, batch.number)
    with np.errstate(all="ignore"):
        guides = Guides.of(rows, pool, mean_field)
        of_copy = np.repeat(of_run, ISLANDS * batch.island)
        moves = _moves(Copies(pool, guides, of_copy, batch.island, draws), Markets(pool, guides, of_copy, draws))
        found = Mean(*np.empty((2, len(of_run))))
        for run, member in enumerate(of_run):
            life = slice(guides.joins[member], guides.last[member])
            own = Moves(*(np.split(field[life], len(of_run), axis=1)[run].copy() for field in moves))
            at_entry = guides.value[member, life.start] - guides.at_entry[member]
            residuals = _residuals(own, guides.alpha[member], guides.rho[member], guides.future[member, life], at_entry)
            # The jackknife (Tukey, 1958).
            found.value[run] = residuals[-1]
            found.error[run] = math.sqrt(ISLANDS - 1) * residuals[:-1].std()
    return found


def _moves(copies: Copies, markets: Markets) -> Moves:
    guides, member, shape = copies.guides, copies.member, (copies.steps, len(copies.member))
    moves = Moves(*np.zeros((2, *shape), np.int16), *np.zeros((2, *shape)))
    log_weight = np.zeros(len(member))
    for number in range(copies.steps):
        before, favoured = copies.size_column, markets.favour
        step, _ = advance(FundState(number, copies.accounts), copies.parts, markets.move(number))
        copies.admit(number + 1)
        after, inside = copies.size_column, guides.inside(number)[member]

        log_weight = log_weight + favoured - markets.favour
        credit_factor = np.log(step.closing[copies.own] / step.grown[copies.own])
        gap = credit_factor + guides.value[member, number + 1, after] - guides.mixed[member, number, before]
        surprise = np.where(inside, guides.alpha[member] * gap + copies.log_likelihood, 0)
        for field, values in zip(moves, (before, after, log_weight, surprise), strict=True):
            field[number] = values

        log_weight = log_weight + surprise + np.where(inside, np.log(guides.future[member, number, before]), 0)
        parents, log_weight = resampled(log_weight, after, markets, copies.island)
        copies.resample(parents, step)
        markets.resample(parents)
    return moves


@compiled(nogil=True)
def _residuals(moves: Moves, alpha: float, rho: float, future: Array, at_entry: Array) -> Array:
    """δ, the true log z less the guide's, on joining: with each island left out in turn, and last with none left out.

    With F the `future`'s share, e^(ρδ) = 1 − F + F mean(e^surprise e^(αδ′))^(ρ/α), over the copies at each size.
    """
    (steps, copies), sizes = moves.before.shape, future.shape[1]
    later = np.ones((sizes, ISLANDS + 1))  # e^(αδ)
    for step in range(steps - 1, -1, -1):
        weights, totals = np.zeros((sizes, ISLANDS + 1)), np.zeros((sizes, ISLANDS + 1))
        top = moves.log_weight[step].max()
        for copy in range(copies):
            before = moves.before[step, copy]
            after = moves.after[step, copy]
            island = copy * ISLANDS // copies
            weight, factor = math.exp(moves.log_weight[step, copy] - top), math.exp(moves.surprise[step, copy])
            for left_out in range(ISLANDS + 1):
                if left_out != island:
                    weights[before, left_out] += weight
                    totals[before, left_out] += weight * factor * later[after, left_out]
        reached = np.flatnonzero(np.bincount(moves.after[step - 1] if step else moves.before[0]))
        for left_out in range(ISLANDS + 1):
            everywhere = totals[:, left_out].sum() / weights[:, left_out].sum()
            for size in reached:
                # A size that only copies with no children came to takes the mean over all sizes.
                mean = totals[size, left_out] / weights[size, left_out] if weights[size, left_out] else everywhere
                later[size, left_out] = (1 + future[step, size] * (mean ** (rho / alpha) - 1)) ** (alpha / rho)
    found = np.zeros(ISLANDS + 1)
    for copy in range(copies):
        size = moves.before[0, copy]
        for left_out in range(ISLANDS + 1):
            if left_out != copy * ISLANDS // copies:
                kept = copies if left_out == ISLANDS else copies - copies // ISLANDS
                found[left_out] += math.exp(alpha * at_entry[size]) * later[size, left_out] / kept
    return np.log(found) / alpha
