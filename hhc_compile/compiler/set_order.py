"""`position`, `next`, `previous`, `first` and `last`: the functions of a set's order."""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Array
from hhc_compile.compiler.evaluation import Evaluates
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.members import Members
from hhc_compile.language import tree
from hhc_compile.language.unparse import unparse

_STEPS = {"next": (1, "last"), "previous": (-1, "first")}


def by_order(evaluator: Evaluates, node: tree.Call, frame: Frame) -> Array:
    """`S[i]` is read as the run of S's tuples that begin with i; a set with no index is one run."""
    *member, named = node.arguments
    if not frame.is_used:
        return np.zeros((), np.float64 if node.function == "position" else np.int32)
    family, indices = named, tuple[tree.Node, ...]()
    if isinstance(named, tree.Ref):
        family, indices = tree.Ref(named.name), named.indices
    whole = evaluator.members(family, Frame())
    keys = [evaluator.member(index, frame) for index in indices]
    run_of, run = np.zeros(len(whole), np.int32), np.asarray(0 if len(whole) else -1)
    if keys and len(whole):
        runs = Members.distinct(whole.codes[:, : len(keys)])
        run_of, run = runs.positions(whole.parts[: len(keys)]), runs.positions(keys)
    ordered = Members(whole.codes[np.argsort(run_of, kind="stable")])
    ends = np.cumsum(np.bincount(run_of))
    first, last = np.append(0, ends)[run], np.append(ends - 1, 0)[run]
    if not member:
        message = f"{unparse(named)} is empty, so it has no {node.function} member"
        evaluator.refuse(node, frame, run < 0, message, f"Test `len({unparse(named)}) > 0` first.")
        places = first if node.function == "first" else last
        return np.asarray(ordered.codes[:, -1].take(places, mode="clip"))
    places = ordered.positions([*keys, *evaluator.parts(member[0], frame)])
    message = f"`{unparse(member[0])}` is not in {unparse(named)}"
    evaluator.refuse(member[0], frame, places < 0, message, "Test it with `in` first.")
    if node.function == "position":
        return np.asarray(places - first + 1.0)
    step, edge = _STEPS[node.function]
    message = f"the {edge} member of {unparse(named)} has no {node.function} one"
    hint = f"Leave it out with `{unparse(member[0])} != {edge}({unparse(named)})`."
    evaluator.refuse(node, frame, places == (last if step > 0 else first), message, hint)
    return ordered.codes[:, -1].take(places + step, mode="clip")
