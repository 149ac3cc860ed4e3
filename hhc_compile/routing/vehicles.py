"""Splitting a compiled problem into a model for each kind of vehicle, and rows across vehicles."""

from __future__ import annotations

import hashlib
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Array, Bools, Floats, Ints, Sparse
from hhc_compile.compiler.build import Compilation
from hhc_compile.compiler.problem import Problem, row_of_each_entry
from hhc_compile.routing.structure import Declined

# A column's role is its variable's place here, or ADDED.
_VARIABLES = ("x", "y", "w", "B", "E", "L", "order")
ARC, PICKUPS, DELIVERIES, TIME, EARLY, LATE, ORDER, ADDED = range(8)
# These sum over all vehicles, but only the visiting one's terms can be other than zero.
_PER_VISIT = ("pickup_flow", "delivery_flow")
_NOBODY = -1


@dataclass(frozen=True, eq=False)
class VehicleModel:
    """The rows and columns of one vehicle."""

    problem: Problem
    # For each column: its role, and the nodes of its arc, or twice its one node.
    role: Ints
    tail: Ints
    head: Ints
    # For each row: whether the search's own rules stand for it.
    is_searched: Bools
    # For each row: the patient without whom its sides are zero, or -1.
    patient: Ints
    # This vehicle's part of the rows across vehicles.
    fleet_rows: Sparse
    # The vehicles that have this same model, by code, and their columns in the whole problem.
    columns_of: dict[int, Ints] = field(default_factory=dict)

    def digest(self) -> bytes:
        problem, digest = self.problem, hashlib.sha256()
        arrays: list[Array] = [problem.row_lower, problem.row_upper, problem.cost]
        arrays += [problem.lower, problem.upper]
        arrays += [problem.integer, self.role, self.tail, self.head, self.is_searched, self.patient]
        arrays += [] if problem.tie_break is None else [problem.tie_break]
        for matrix in (problem.matrix, self.fleet_rows):
            arrays += [matrix.indptr, matrix.indices, matrix.data]
        for array in arrays:
            digest.update(len(array).to_bytes(8) + array.tobytes())
        return digest.digest()


def split(
    compilation: Compilation, node_of: Ints, searched: Collection[str]
) -> tuple[list[VehicleModel], Floats, Floats]:
    """A model for each kind of vehicle, and the two sides of the rows across vehicles."""
    problem = compilation.problem
    vehicles = compilation.environment.named_set("K").codes[:, 0].tolist()
    role, tail, head, owner = _describe_columns(problem, node_of)
    height = len(problem.row_lower)
    is_searched, is_own = np.zeros(height, bool), np.ones(height, bool)
    patient = np.full(height, _NOBODY, np.int32)
    for block in problem.rows.blocks:
        is_searched[block.positions] = block.name in searched
        is_own[block.positions] = block.name not in ("visit_once", *_PER_VISIT)
        if block.name in _PER_VISIT:
            patient[block.positions] = node_of[block.codes()[:, 0]]
    row_owner, shared = _owners(compilation, role, owner, is_own, vehicles[0])
    visit_rows = np.flatnonzero(patient != _NOBODY)
    across = sparse.vstack([problem.matrix[visit_rows], problem.matrix[shared]], format="csc")
    local = np.empty(len(role), np.int32)
    models: dict[bytes, VehicleModel] = {}
    for vehicle in vehicles:
        columns, own_rows = np.flatnonzero(owner == vehicle), np.flatnonzero(row_owner == vehicle)
        local[columns] = np.arange(len(columns))
        own, part = problem.matrix[own_rows], across[:, columns].tocsr()
        own = sparse.csr_array(
            (own.data, local[own.indices], own.indptr), (len(own_rows), len(columns))
        )
        rows = np.concatenate([own_rows, visit_rows])
        numbers = Problem(
            matrix=sparse.vstack([own, part[: len(visit_rows)]], format="csr"),
            row_lower=problem.row_lower[rows],
            row_upper=problem.row_upper[rows],
            lower=problem.lower[columns],
            upper=problem.upper[columns],
            integer=problem.integer[columns],
            cost=problem.cost[columns],
            tie_break=None if problem.tie_break is None else problem.tie_break[columns],
        )
        described = role[columns], tail[columns], head[columns], is_searched[rows], patient[rows]
        model = VehicleModel(numbers, *described, part[len(visit_rows) :])
        key = model.digest() if len(vehicles) > 1 else b""
        models.setdefault(key, model).columns_of[vehicle] = columns
    return list(models.values()), problem.row_lower[shared], problem.row_upper[shared]


def _describe_columns(problem: Problem, node_of: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    role = np.full(len(problem.cost), ADDED, np.int8)
    tail, head, owner = np.full((3, len(role)), _NOBODY, np.int32)
    for block in problem.columns.blocks:
        if block.name in _VARIABLES and not block.part:
            codes, span = block.codes(), block.positions
            role[span], owner[span] = _VARIABLES.index(block.name), codes[:, -1]
            tail[span], head[span] = node_of[codes[:, 0]], node_of[codes[:, -2]]
    return role, tail, head, owner


def _owners(
    compilation: Compilation, role: Ints, owner: Ints, is_own: Bools, first_vehicle: int
) -> tuple[Ints, Ints]:
    """The vehicle of each row, and the rows that have several. Added columns get an `owner`."""
    matrix = compilation.problem.matrix
    filled = np.flatnonzero(np.diff(matrix.indptr))
    starts = matrix.indptr[filled]
    row_owner = np.full(len(is_own), _NOBODY, np.int32)
    while True:
        owners = owner[matrix.indices]
        row_owner[filled] = np.maximum.reduceat(owners, starts)
        row_owner[~is_own] = _NOBODY
        if not (orphans := np.flatnonzero(owners == _NOBODY)).size:
            break
        adopters = row_owner[row_of_each_entry(matrix)[orphans]]
        if (adopters == _NOBODY).all():
            # What is tied to no vehicle may be priced with any one of them.
            adopters[:] = first_vehicle
        np.maximum.at(owner, matrix.indices[orphans], adopters)
    owner[owner == _NOBODY] = first_vehicle
    shared = filled[is_own[filled] & (np.minimum.reduceat(owners, starts) < row_owner[filled])]
    rows = matrix[shared]
    if (tied := np.flatnonzero(role[rows.indices] != ARC)).size:
        problem = compilation.problem
        name = problem.rows[int(shared[row_of_each_entry(rows)[tied[0]]])].name
        variable = problem.columns[int(rows.indices[tied[0]])].name
        definition = compilation.environment.spec.constraints.get(name)
        title = definition.title if definition else "the objective"
        reason = f"{title} ties vehicles together through `{variable}`, and not through `x` alone"
        raise Declined.because(reason, definition)
    row_owner[shared] = _NOBODY
    return row_owner, shared
