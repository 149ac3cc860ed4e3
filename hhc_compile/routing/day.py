"""The spec's data on the search's nodes: the start, the patients, the centre, the lab, the end."""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats
from hhc_compile.compiler.environment import Environment
from hhc_compile.language import tree
from hhc_compile.routing.kernels import network
from hhc_compile.routing.structure import Declined, searched_constraints

_SAME_MINUTE = 1e-9


class Day:
    def __init__(self, environment: Environment) -> None:
        self.searched = searched = searched_constraints(environment.spec)
        self.spec, self._environment = environment.spec, environment
        elements = environment.universe.elements
        patients = environment.named_set("N").codes[:, 0]
        sites = [elements[name] for name in ("dc", "lab", "end")]
        self.codes = np.array([elements["start"], *patients, *sites], np.int32)
        self.patients, size = len(patients), len(self.codes)
        if len(set(self.codes.tolist())) < size:
            raise Declined.because("a site is among the patients", self.spec.sets["N"])
        self.roles = np.array([0, size - 1, size - 3, size - 2])
        arcs, present = environment.named_set("A"), np.flatnonzero(self._is_in("V"))
        self.timed_arcs: Bools = arcs.positions([self.codes[:, None], self.codes]) >= 0
        self.timed_arcs[:, 0] = self.timed_arcs[-1] = self.timed_arcs[0, -1] = False
        np.fill_diagonal(self.timed_arcs, False)
        self.leg = np.zeros((size, size))
        tails, heads = self.codes[present, None], self.codes[present]
        tail, head = tree.Ref("#0"), tree.Ref("#1")
        leg = tree.Add((tree.Ref("st", (tail,)), tree.Ref("t", (tail, head))))
        worst = environment.evaluate_at(tree.Call("highest", (leg,)), tails, heads)
        self.leg[np.ix_(present, present)] = worst
        self.demand = np.zeros((size, 5))
        for column, name in enumerate(("d1", "p1", "p2")):
            self.demand[:, column] = self._of_patients(name, 0.0)
        self.demand[:, network.NEEDS_CENTRE] = self._is_in("D2")
        self.demand[:, network.NEEDS_LAB] = self._is_in("P2")
        nominal = environment.evaluate_at(leg, tails, heads)
        if min(self.demand.min(), nominal.min()) < 0:
            raise Declined.because("a demand or a time is negative")
        never = np.full(size, np.inf)
        self.earliest = self._of_patients("a", -np.inf) if "earliness" in searched else -never
        self.latest = self._of_patients("b", np.inf) if "lateness" in searched else never
        self.node_of = np.full(len(environment.universe.labels), -1, np.int32)
        self.node_of[self.codes] = np.arange(size)

    def _is_in(self, name: str) -> Bools:
        return np.asarray(self._environment.named_set(name).positions([self.codes]) >= 0)

    def _of_patients(self, name: str, default: float) -> Floats:
        values, own = np.full(len(self.codes), default), slice(1, self.patients + 1)
        values[own] = self._environment.lookup(name, self.codes[own])
        return values

    def has_shortcut(self, exists: Bools) -> bool:
        """Whether a way round beats the direct leg that (14) or (15) insists on."""
        legs = np.where(exists, self.leg, np.inf)
        to_lab = legs, self.leg, network.LAB, network.NEEDS_LAB
        from_centre = legs.T, self.leg.T, network.CENTRE, network.NEEDS_CENTRE
        for onward, leg, site, needs in (to_lab, from_centre):
            target, needy = self.roles[site], self.demand[:, needs] > 0
            fastest = onward[:, target].copy()
            while needy.any():
                faster = np.minimum(fastest, (onward + fastest).min(axis=1))
                if (faster[needy] < leg[needy, target] - _SAME_MINUTE).any():
                    return True
                if not (faster < fastest - _SAME_MINUTE).any():
                    break
                fastest = faster
        return False
