"""How a solve divides its time between the search, the proof and the whole MILP."""

from __future__ import annotations

import math

from hhc_compile.routing.model import RouteModel

# In tasks: up to here a proof is likely, and up to here a useful bound.
_PROVABLE, _BOUNDABLE = 60, 230
_MOST_TASKS_TO_RECOMBINE = 400
# In arcs of all vehicles: up to here the whole MILP may prove what the RouteModel cannot.
_WHOLE_UP_TO = 5000
_CONFIRMS_FIRST_PLAN_FROM = 150
_SECONDS_TO_CONFIRM_A_TASK = 0.004
# Reading a plan takes about as long as confirming it.
_CONFIRMATIONS_AT_THE_END = 2.0
# Routes are recombined after a round that took this many seconds, for this share of that time, and
# for this share of all the time at the end.
_WORTH_RECOMBINING, _RECOMBINING_SHARE, _LAST_RECOMBINING_SHARE = 0.7, 0.2, 0.06
# Where the bound leaves rows out, the proof gets this long before the whole MILP takes over.
_SECONDS_BEFORE_THE_WHOLE = 2.0
# Such a bound is weak, so it gets more than a little time only from a limit longer than this.
_SECONDS_FOR_A_GOOD_PLAN = 20.0


class Effort:
    def __init__(self, model: RouteModel, threads: int) -> None:
        tasks, self._is_alone, self._model = model.tasks, threads == 1, model
        self.tries_whole = model.nodes**2 * model.vehicles <= _WHOLE_UP_TO
        self.whole_share = 0.7 if self._is_alone else 1.0
        # A set of routes says nothing of the lags between them.
        self.recombines = tasks <= _MOST_TASKS_TO_RECOMBINE and not len(model.lags.gap)
        self.confirms_first_plan = tasks >= _CONFIRMS_FIRST_PLAN_FROM
        self.searching_share = 1 - _LAST_RECOMBINING_SHARE * self.recombines

    def working_seconds(self, seconds: float, confirming: float) -> float:
        """All but the time for the last confirmation, of which the first took `confirming`."""
        guess = _SECONDS_TO_CONFIRM_A_TASK * min(self._model.tasks + 10, _CONFIRMS_FIRST_PLAN_FROM)
        return max(seconds - max(_CONFIRMATIONS_AT_THE_END * confirming, guess), seconds / 2)

    def recombining_seconds(self, round_seconds: float) -> float:
        is_worth_it = self.recombines and round_seconds > _WORTH_RECOMBINING
        return _RECOMBINING_SHARE * round_seconds if is_worth_it else 0.0

    def proof_seconds(self, seconds: float) -> float:
        """How long the proof may run in all."""
        model = self._model
        is_timed = any(total.readings for kind in model.kinds for total in kind.totals)
        if len(model.lags.gap) or is_timed:
            spare = 0.0 if self._is_alone else max(0.0, seconds - _SECONDS_FOR_A_GOOD_PLAN)
            most = _SECONDS_BEFORE_THE_WHOLE if self.tries_whole else 600.0
            return min(0.1 * seconds + 0.35 * spare, most)
        if model.has_left_over and self.tries_whole:
            return min(0.4 * seconds, 600.0)
        if model.tasks <= _PROVABLE:
            return seconds * (0.7 if self._is_alone else 1.0)
        if model.tasks <= _BOUNDABLE:
            return seconds * (0.2 if self._is_alone else 1.0)
        return min(0.05 * seconds, 600.0)

    def proof_turn(self, round_seconds: float) -> float:
        """How long the proof runs after a round. With other threads to search, it need not stop."""
        if not self._is_alone:
            return math.inf
        return max(1.0, round_seconds * (3.0 if self._model.tasks <= _PROVABLE else 0.5))
