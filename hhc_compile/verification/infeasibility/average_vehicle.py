"""The rows of a spec with one average vehicle for each class of vehicles that are alike.

Swapping two such vehicles turns a solution into another, so their average meets every linear row.
It meets a row of one vehicle as that stands. In any other row it counts once for each of its class.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.build import build
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.estimates import estimate_in
from hhc_compile.compiler.members import Members
from hhc_compile.compiler.problem import Problem, row_of_each_entry
from hhc_compile.language import tree
from hhc_compile.language.spec import Definition
from hhc_compile.routing.declined import Declined
from hhc_compile.routing.recognise import fleet
from hhc_compile.routing.recognise.network import Network
from hhc_compile.routing.recognise.stand_ins import summing_over
from hhc_compile.verification.model_size import ModelSize


class AverageFleet:
    """For the constraints with no `when`. Where averaging may not hold, every vehicle stays."""

    def __init__(self, environment: Environment) -> None:
        self.environment, spec = environment, environment.spec
        self._rules = {name: own for name, own in spec.constraints.items() if own.when is None}
        self._fleet = tree.Ref("")
        # [code]: how many vehicles it stands for. It is 0 for those that are stood for.
        self.counts: Floats = np.ones(len(environment.universe.labels))
        self.size = ModelSize.of(environment)
        with suppress(Declined):
            self._choose(Network(environment))

    def _choose(self, network: Network) -> None:
        environment, members = self.environment, fleet.fleet_set(network)
        if members is None or network.vehicle_codes.shape[1] != 1 or not network.vehicles:
            return
        self._fleet, estimate = members, estimate_in(environment)
        if (summing := summing_over(network, members.name)) is None:
            return
        if any(self._places(rule) for rule in summing if rule.name in self._rules):
            return
        definitions = [*self._rules.values(), *environment.spec.variables.values()]
        if any(len(self._places(own)) > 1 for own in definitions):
            return
        if estimate and estimate.users(self._rules.values()):
            return
        _, firsts, counts = np.unique(fleet.classes(network), return_index=True, return_counts=True)
        codes = network.vehicle_codes[:, 0]
        self.counts[codes] = 0
        self.counts[codes[firsts]] = counts
        self.size = replace(self.size, arcs=self.size.pairs * len(firsts))

    def _places(self, definition: Definition) -> list[int]:
        return [n for n, own in enumerate(fleet.index_sets(definition)) if own == self._fleet]

    def compiled(self) -> Problem:
        environment = self.environment
        if self.counts.max(initial=0) <= 1:
            return build(environment, self._rules).problem
        name = self._fleet.name
        codes = environment.named_set(name).codes[:, 0]
        view = environment.restricted({name: Members.distinct(codes[self.counts[codes] > 0])})
        problem, variables = build(view, self._rules, as_written=True).problem, view.spec.variables
        is_shared = np.ones(len(problem.row_lower), bool)
        for block in problem.rows.blocks:
            own = self._rules.get(block.name)
            is_shared[block.positions] = not (own and self._places(own))
        counts, is_helper = np.ones(len(problem.cost)), np.zeros(len(problem.cost), bool)
        for block in problem.columns.blocks:
            is_helper[block.positions] = bool(block.part)
            for place in () if block.part else self._places(variables[block.name]):
                counts[block.positions] = self.counts[block.codes()[:, place]]
        matrix = problem.matrix
        rows = row_of_each_entry(matrix)
        matrix.data *= np.where(is_shared[rows], counts[matrix.indices], 1.0)
        # A worst case across vehicles is not that of their average, so such rows are left out.
        unsure = rows[is_shared[rows] & is_helper[matrix.indices]]
        problem.row_lower[unsure], problem.row_upper[unsure] = -np.inf, np.inf
        return problem
