"""Random draws, each a pure function of (seed, stream, path, member or step).

Paths are drawn in packs of 16. Each path on its own has exactly the model's law. Within a pack, markets come in
opposite pairs and each member's lifetimes are spread evenly, which cancels noise. Packs are independent,
so standard errors are taken between packs. Every engine draws from here.
"""

import math
from enum import IntEnum

import numpy as np

from ..common import Array
from ..common.lane_maths import cos_pi, exp, log
from ..common.lanes import (
    WIDTH,
    Lanes,
    convert,
    count,
    inlined,
    kernel,
    lane_array,
    lane_numbers,
    load,
    sqrt,
    store,
    where,
)

_PER_MANTISSA = 2.0**-23


class Stream(IntEnum):
    MARKET = 1
    LIFETIME = 2
    MEMBERS = 3
    STRESS = 4
    CALIBRATION = 5
    PARTICLES = 6
    TREND = 7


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
    """Standard normal shocks, by the Box–Muller transform. Lane k + 8 has the opposite of lane k's."""
    key, pairs = _key(seed, stream, pack, step), lane_numbers() & (WIDTH // 2 - 1)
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
def _resistance(seed: int, pack: int, member: int) -> Lanes:
    return 0 - log(_stratified(_key(seed, Stream.LIFETIME.value, pack, member)))


@inlined
def last_steps(seed: int, pack: int, member: int, hazards: Array, stress: Array, joins: int) -> Lanes:
    """The fund's step in which a member dies, by inversion: when their hazard adds up to an exponential draw."""
    resistance = _resistance(seed, pack, member)
    exposure, last = convert(0, np.float32), convert(joins, np.float32)
    for step in range(len(hazards)):
        exposure += load(stress, joins + step) * hazards[step]
        alive = exposure <= resistance
        if count(alive) == 0:
            break
        last += where(alive, convert(1, last), 0)
    return last


@kernel
def _fill_normals(seed: int, stream: int, first_pack: int, out: Array) -> None:
    for pack in range(len(out)):
        for step in range(out.shape[1]):
            store(out[pack], step, normals(seed, stream, first_pack + pack, step))


@kernel
def _fill_last_steps(
    seed: int, first_pack: int, lives: tuple[Array, ...], terms: tuple[float, float], stress: Array, out: Array
) -> None:
    hazards, curves, joins = lives
    for place in range(len(out)):
        pack = first_pack + place
        stress_multiples(seed, pack, terms[0], terms[1], stress)
        for member in range(len(curves)):
            store(out[place], member, last_steps(seed, pack, member, hazards[curves[member]], stress, joins[member]))


@kernel
def _fill_resistances(seed: int, first_pack: int, first_life: int, out: Array) -> None:
    for pack in range(len(out)):
        for life in range(out.shape[1]):
            store(out[pack], life, _resistance(seed, first_pack + pack, first_life + life))


@kernel
def _fill_stress(seed: int, first_pack: int, terms: tuple[float, float], out: Array) -> None:
    for pack in range(len(out)):
        stress_multiples(seed, first_pack + pack, terms[0], terms[1], out[pack])


def packs_of(paths: range) -> range:
    return range(paths.start // WIDTH, math.ceil(paths.stop / WIDTH))


def _by_path(packs: Array, paths: range) -> Array:
    """Turn [pack, row, lane] into [path, row]."""
    first = paths.start % WIDTH
    return packs.swapaxes(1, 2).reshape(-1, packs.shape[1])[first : first + len(paths)]


def block_normals(seed: int, paths: range, steps: int, stream: Stream = Stream.MARKET) -> Array:
    """Standard normal shocks, as [step, path]."""
    packs = lane_array(len(packs_of(paths)), steps, dtype=np.float32)
    _fill_normals(seed, stream.value, packs_of(paths).start, packs)
    return _by_path(packs, paths).T.astype(float, order="C")


def path_shocks(seed: int, path: int, steps: int, stream: Stream = Stream.MARKET) -> Array:
    return block_normals(seed, range(path, path + 1), steps, stream)[:, 0]


def block_last_steps(
    seed: int, paths: range, hazards: Array, curves: Array, joins: Array, stress: tuple[float, float] = (1.0, 0.0)
) -> Array:
    """The fund's step in which each member dies, as [path, member]. Member i has the hazards in row `curves[i]`.

    `stress` is the scale and volatility of `stress_multiples`.
    """
    packs = lane_array(len(packs_of(paths)), len(curves), dtype=np.float32)
    multiples = lane_array(joins.max() + hazards.shape[1], dtype=np.float32)
    lives = np.ascontiguousarray(hazards, np.float32), curves, joins
    _fill_last_steps(seed, packs_of(paths).start, lives, stress, multiples, packs)
    return _by_path(packs, paths).astype(np.int32)


def block_resistances(seed: int, paths: range, lives: range) -> Array:
    """The summed hazard at which each life ends, as [path, life]. They are the draws behind `block_last_steps`."""
    packs = lane_array(len(packs_of(paths)), len(lives), dtype=np.float32)
    _fill_resistances(seed, packs_of(paths).start, lives.start, packs)
    return _by_path(packs, paths)


def block_stress(seed: int, paths: range, steps: int, stress: tuple[float, float]) -> Array:
    """`stress_multiples`, as [step, path]."""
    packs = lane_array(len(packs_of(paths)), steps, dtype=np.float32)
    _fill_stress(seed, packs_of(paths).start, stress, packs)
    return _by_path(packs, paths).T


def block_walk(seed: int, paths: range, steps: int, dt: float) -> Array:
    """The trend's Brownian motion W at the start of each step, and at the end of the last, as [step, path]."""
    moves = block_normals(seed, paths, steps, Stream.TREND) * dt**0.5
    return np.vstack([np.zeros(len(paths)), np.cumsum(moves, axis=0)])


def generator(seed: int, stream: Stream, *place: int) -> np.random.Generator:
    """Draws for what the engine does not simulate. `place` picks a path, say, within the stream."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream.value, *place)))
