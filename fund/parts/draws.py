"""Random draws, each a pure function of (seed, stream, path, member or step).

Paths are drawn in packs of 16. Each path on its own has exactly the model's law. Within a pack, markets are
antithetic and each member's lifetimes are stratified, which cancels Monte Carlo noise. Packs are independent, so
standard errors are taken between packs. Every engine draws from here, so designs meet common random numbers.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...common import Array
from ...common.lane_maths import clip, cos_pi, exp, log
from ...common.lanes import (
    WIDTH,
    Lanes,
    convert,
    count,
    formula,
    inlined,
    kernel,
    lane_array,
    lane_numbers,
    load,
    sqrt,
    store,
    where,
)
from ...mortality.trend import MOST_HAZARD, log_shift

_PER_MANTISSA = 2.0**-23

formula(log_shift)


class Stream(IntEnum):
    MARKET = 1
    LIFETIME = 2
    MEMBERS = 3
    STRESS = 4
    CALIBRATION = 5
    PARTICLES = 6
    TREND = 7


class Curves(NamedTuple):
    """The survival curves of a pool's people, and then of their spouses, and the stress on them."""

    hazards: Array  # [curve, step from joining]
    of_life: Array  # each life's curve
    joins: Array  # by life
    first_life: int  # in an exchange, the number of lives that other funds have before these
    dt: float
    stress_scale: float
    stress_volatility: float  # a step


class World(NamedTuple):
    """What moves everybody's force of mortality on one pack of paths, as [the fund's step, lane]."""

    stress: Array
    walk: Array

    @classmethod
    def new(cls, curves: Curves) -> "World":
        return cls(*lane_array(2, curves.joins.max(initial=0) + curves.hazards.shape[1], dtype=np.float32))


@inlined
def _scramble(bits: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits += np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def _key(seed: int, stream: int, pack: int, index: int) -> np.int64:
    bits = _scramble(_scramble(np.uint64(seed)) ^ np.uint64(stream))
    return np.int64(_scramble(_scramble(bits ^ np.uint64(pack)) ^ np.uint64(index)))


@inlined
def _uniforms(key: int, lanes: Lanes) -> Lanes:
    """Uniform on (0, 1), from the low 32 bits of a key, by the finaliser of MurmurHash3 (Appleby)."""
    bits = lanes * 0x9E3779B9 + key
    bits = (bits ^ ((bits >> 16) & 0xFFFF)) * 0x85EBCA6B
    bits = (bits ^ ((bits >> 13) & 0x7FFFF)) * 0xC2B2AE35
    bits = bits ^ ((bits >> 16) & 0xFFFF)
    return (convert(bits & 0x7FFFFF, np.float32) + 0.5) * _PER_MANTISSA


@inlined
def normals(seed: int, stream: int, pack: int, step: int) -> Lanes:
    """Standard normal shocks, by the Box–Muller transform. Lane k + 8 is antithetic to lane k."""
    key = _key(seed, stream, pack, step)
    pairs = lane_numbers() & (WIDTH // 2 - 1)
    shocks = sqrt(log(_uniforms(key, pairs)) * -2) * cos_pi(_uniforms(key >> 32, pairs))
    return where(lane_numbers() < WIDTH // 2, shocks, 0 - shocks)


@inlined
def _stratified(key: int) -> Lanes:
    """Uniforms with one in each sixteenth of (0, 1). The last offset alone makes each lane's sixteenth uniform."""
    order = (lane_numbers() * ((key >> 32) | 1) + (key >> 36)) & (WIDTH - 1)
    order = ((order ^ (order >> 2)) * ((key >> 40) | 1) + (key >> 44)) & (WIDTH - 1)
    order = ((order ^ (order >> 1)) * ((key >> 48) | 1) + (key >> 52)) & (WIDTH - 1)
    return (convert(order, np.float32) + _uniforms(key, lane_numbers())) * (1 / WIDTH)


@inlined
def stress_multiples(seed: int, pack: int, scale: float, volatility: float, out: Array) -> None:
    """By step, what the force of mortality is multiplied by. Its log is a random walk with this volatility a step."""
    walk = convert(0, np.float32)
    for step in range(len(out)):
        store(out, step, exp(walk) * scale if volatility else convert(scale, walk))
        if volatility:
            walk += normals(seed, Stream.STRESS.value, pack, step) * volatility


@inlined
def trend_walk(seed: int, pack: int, dt: float, out: Array) -> None:
    """By step, the trend's Brownian motion W at its start."""
    walk = convert(0, np.float32)
    for step in range(len(out)):
        store(out, step, walk)
        walk += normals(seed, Stream.TREND.value, pack, step) * math.sqrt(dt)


@inlined
def true_hazard(curves: Curves, trend: Array | None, curve: int, step: int, joins: int, world: World) -> Lanes:
    """A life's, in a step of its own, under any stress and trend. `trend` is v, by curve and step."""
    hazard = convert(curves.hazards[curve, step], np.float32)
    if trend is not None and curves.hazards[curve, step] < math.inf:
        shift = log_shift(trend[curve, step], load(world.walk, joins + step), (joins + step) * curves.dt)
        hazard = clip(hazard * exp(shift), 0, MOST_HAZARD)
    return hazard * load(world.stress, joins + step)


@inlined
def last_steps(seed: int, pack: int, curves: Curves, trend: Array | None, life: int, world: World) -> Lanes:
    """The fund's step in which a life ends, by inversion: when its hazard adds up to an exponential draw."""
    threshold = 0 - log(_stratified(_key(seed, Stream.LIFETIME.value, pack, curves.first_life + life)))
    curve, joins = curves.of_life[life], curves.joins[life]
    exposure, last = convert(0, np.float32), convert(joins, np.float32)
    for step in range(curves.hazards.shape[1]):
        exposure += true_hazard(curves, trend, curve, step, joins, world)
        alive = exposure <= threshold
        if count(alive) == 0:
            break
        last += where(alive, convert(1, last), 0)
    return last


@inlined
def draw_world(seed: int, pack: int, curves: Curves, trend: Array | None, world: World) -> None:
    stress_multiples(seed, pack, curves.stress_scale, curves.stress_volatility, world.stress)
    if trend is not None:
        trend_walk(seed, pack, curves.dt, world.walk)


@kernel
def _fill_normals(seed: int, stream: int, first_pack: int, out: Array) -> None:
    for pack in range(len(out)):
        for step in range(out.shape[1]):
            store(out[pack], step, normals(seed, stream, first_pack + pack, step))


@kernel
def _fill_last_steps(seed: int, first_pack: int, curves: Curves, trend: Array | None, world: World, out: Array) -> None:
    for place in range(len(out)):
        draw_world(seed, first_pack + place, curves, trend, world)
        for life in range(out.shape[1]):
            store(out[place], life, last_steps(seed, first_pack + place, curves, trend, life, world))


def packs_of(paths: range) -> range:
    return range(paths.start // WIDTH, math.ceil(paths.stop / WIDTH))


def by_path(packs: Array, paths: range) -> Array:
    """Turn [pack, row, lane] into [path, row]."""
    first = paths.start % WIDTH
    return packs.swapaxes(1, 2).reshape(-1, packs.shape[1])[first : first + len(paths)]


def block_normals(seed: int, paths: range, steps: int, stream: Stream = Stream.MARKET) -> Array:
    """Standard normal shocks, as [step, path]."""
    packs = lane_array(len(packs_of(paths)), steps, dtype=np.float32)
    _fill_normals(seed, stream.value, packs_of(paths).start, packs)
    return by_path(packs, paths).T.astype(float, order="C")


def path_shocks(seed: int, path: int, steps: int, stream: Stream = Stream.MARKET) -> Array:
    return block_normals(seed, range(path, path + 1), steps, stream)[:, 0]


def block_last_steps(seed: int, paths: range, curves: Curves, trend: Array | None = None) -> Array:
    """The fund's step in which each life ends, as [path, life]."""
    packs = lane_array(len(packs_of(paths)), len(curves.of_life), dtype=np.float32)
    _fill_last_steps(seed, packs_of(paths).start, curves, trend, World.new(curves), packs)
    return by_path(packs, paths).astype(np.int32)


def block_walk(seed: int, paths: range, steps: int, dt: float) -> Array:
    """The trend's Brownian motion W at the start of each step, and at the end of the last, as [step, path]."""
    moves = block_normals(seed, paths, steps, Stream.TREND) * dt**0.5
    return np.vstack([np.zeros(len(paths)), np.cumsum(moves, axis=0)])


def generator(seed: int, stream: Stream, *place: int) -> np.random.Generator:
    """Draws for what the engine does not simulate. `place` picks a path, say, within the stream."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream.value, *place)))
