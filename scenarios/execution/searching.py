"""Search for the best design, and then judge it afresh beside the scenario as it was given."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...common import Array
from ...fund.planning.best_plans import remembering_solves
from ..errors import InputError
from ..inputs.job import Options, OwnParts
from ..keys.schema import Scenario
from ..loading.sources import load
from ..results.result import Result
from .climbing import climb, edge, usual_trials
from .sweeping import Sweep
from .trials import Space, Trial, Trials

# An objective this near the best counts as just as good. Above 1, it is a share of the best.
FLAT_WITHIN = 0.002
# The climb aims this share inside each limit, since it ends only near what it aims for.
_INSIDE = 0.002
# A slack is counted in units of its limit, or of this.
_LEAST_LIMIT = 0.01
# The share of the progress that the trials take, and the steps in all.
_TRIALS_SHARE, _STEPS = 0.8, 1000


class Search:
    def __init__(self, scenario: Scenario, options: Options, parts: OwnParts) -> None:
        self.scenario, self.parts = scenario, parts
        self.asked = scenario.optimise
        self.requirements = self.asked.requirements
        self.trials = Trials(scenario, options, parts)
        self.study = self.trials.study

    def finish(self, options: Options) -> Result:
        with remembering_solves():
            self.trials.check_figures(options)
            for space in self.trials.spaces:
                self._climb(space, options)
            flat = self._flat_ranges(self._winner(), options)
            return self._judged(self._winner(), flat, options)

    def _score(self, trial: Trial) -> float:
        return trial.figures[self.asked.objective] * (-1 if self.asked.minimise else 1)

    def _slacks(self, trial: Trial, inside: float = 0) -> Array:
        limits = np.abs([one.limit for one in self.requirements])
        slacks = np.array([one.slack(trial.figures[one.figure]) for one in self.requirements])
        return (slacks - inside * limits) / np.maximum(limits, _LEAST_LIMIT)

    def _meets(self, trial: Trial) -> bool:
        return bool((self._slacks(trial) >= 0).all())

    def _run(self, space: Space, point: Array, options: Options) -> Trial:
        trial = self.trials.run(space, point, options)
        if options.progress:
            # The number of trials is not known beforehand, so the bar slows as it nears their end.
            usual = sum(usual_trials(len(one.ranges)) for one in self.trials.spaces)
            options.progress(int(_STEPS * _TRIALS_SHARE * math.tanh(len(self.trials.done) / usual / 1.5)), _STEPS)
        return trial

    def _climb(self, space: Space, options: Options) -> None:
        def slacks(point: Array) -> Array:
            return self._slacks(self._run(space, point, options), _INSIDE)

        def score(point: Array) -> float:
            return self._score(self._run(space, point, options))

        climb(score, slacks if self.requirements else None, len(space.ranges))

    def _winner(self) -> Trial:
        """The best trial that meets the requirements, or else the one that comes nearest to them."""
        trials = self.trials.done.values()
        known = [trial for trial in trials if np.isfinite([self._score(trial), *self._slacks(trial)]).all()]
        if not known:
            figures = " and ".join(self.trials.names)
            raise InputError(" ".join([f"no trial has a value for {figures}.", *self.trials.warnings]))
        return max(known, key=lambda trial: (np.minimum(self._slacks(trial), 0).sum(), self._score(trial)))

    def _flat_ranges(self, best: Trial, options: Options) -> dict[str, list[float]]:
        """How far each key can move, on its own, and do about as well within the requirements."""
        within = FLAT_WITHIN * max(abs(self._score(best)), 1)

        def moved(place: int, along: float) -> Array:
            return np.where(np.arange(len(best.point)) == place, along, best.point)

        def margin(place: int, along: float) -> float:
            trial = self._run(best.space, moved(place, along), options)
            # The root of a shortfall from a round top is nearly straight, so its edge is soon found.
            nearness = 1 - math.sqrt(max(self._score(best) - self._score(trial), 0) / within)
            return float(np.nan_to_num(np.min([nearness, *self._slacks(trial)]), nan=-1))

        flat = {}
        for place, key in enumerate(best.space.ranges if self._meets(best) else []):
            edges = (edge(lambda along, at=place: margin(at, along), best.point[place], end) for end in (0.0, 1.0))
            flat[key] = [best.space.at(moved(place, along))[key] for along in edges]
        return flat

    def _judged(self, best: Trial, flat: dict[str, list[float]], options: Options) -> Result:
        """The best of many noisy trials flatters itself, so every figure that is reported comes from fresh draws."""
        trials, objective = self.trials, self.asked.objective
        scenario = load(trials.base | {"cases": {"before": {}, "best": trials.held | best.values}})
        sweep = Sweep(scenario, options, self.parts)

        def progress(done: int, total: int) -> None:
            if options.progress:
                options.progress(int(_STEPS * (_TRIALS_SHARE + (1 - _TRIALS_SHARE) * done / total)), _STEPS)

        both = sweep.finish(replace(options, progress=progress))
        before, found = ((row.summary or {}) | row.figures for row in sweep.rows.values())
        summary = {
            "study": scenario.study,
            "best": {key: best.values[key] for key in self.asked.choose if key in best.values},
            "objective": found.get(objective),
            "objective_error": found.get(f"{objective}_error"),
            "objective_before": before.get(objective),
            "feasible": self._meets(best),
            "trials": len(trials.done),
            "trial_paths": trials.effort["paths"],
            "found": sweep.rows["best"].summary,
        }
        keys = {key: value for key, value in both.scenario.items() if key not in ("cases", "stored")}
        keys["optimise"] = self.asked.model_dump(exclude_unset=True)
        keys |= {"stored": trials.stored} if trials.stored else {}
        tables = {"trials": self._trials_table(), "choices": self._choices(best, flat), **both.tables}
        warnings = [*trials.warnings, *self._misses(best, found), *both.warnings]
        return Result("optimise", keys, summary, tables, warnings, [*both.notes, *self._ignored()])

    def _trials_table(self) -> pd.DataFrame:
        trials = self.trials.done.values()
        keys = pd.DataFrame([trial.values for trial in trials], columns=list(self.asked.choose), dtype=object)
        keys = keys.astype(dict.fromkeys(self.asked.ranges, float))
        figures = pd.DataFrame([trial.figures | {"feasible": self._meets(trial)} for trial in trials])
        return pd.concat([keys, figures], axis=1)

    def _choices(self, best: Trial, flat: dict[str, list[float]]) -> pd.DataFrame:
        rows = [
            [key, best.values[key], *ends, *flat.get(key, [np.nan] * 2), best.values[key] in ends]
            for key, ends in best.space.ranges.items()
        ]
        return pd.DataFrame(rows, columns=["key", "best", "from", "to", "flat_from", "flat_to", "at_an_end"])

    def _misses(self, best: Trial, found: dict[str, Any]) -> list[str]:
        """Of requirements, by the trials or on the fresh draws."""
        if not self._meets(best):
            missed = [one for one in self.requirements if one.slack(best.figures[one.figure]) < 0]
            nearest = " and ".join(f"{one.figure} = {best.figures[one.figure]:.4g}" for one in missed)
            return [f"No trial meets the requirements. The nearest has {nearest}. Widen a range, or ease a limit."]
        misses = []
        for one in self.requirements:
            value = np.float64(found.get(one.figure))
            error = np.hypot(
                np.float64(found.get(f"{one.figure}_error", 0)), best.figures.get(f"{one.figure}_error", 0)
            )
            if not one.slack(value) >= -2 * np.nan_to_num(error):
                misses.append(f"The winner met {one} in its trial, but has {value:.4g} on fresh draws. Run more paths.")
        return misses

    def _ignored(self) -> list[str]:
        scenario = self.scenario
        cases = "[cases]. To start from one of them, give its keys with --set"
        given = {cases: scenario.cases, "[vary]": scenario.vary, "figures": scenario.figures}
        return [f"A search ignores {name}." for name, value in given.items() if value]
