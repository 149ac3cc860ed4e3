"""A spec's sets and parameters on one instance, each evaluated when first used."""

from __future__ import annotations

import copy
from collections.abc import Collection, Container, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from hhc_compile.compiler.arc_facts import ArcFacts
from hhc_compile.compiler.arrays import Array, Floats, Ints, spread
from hhc_compile.compiler.deviations import total_swing
from hhc_compile.compiler.evaluate import Evaluator
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.indexing import Axes
from hhc_compile.compiler.kept_arcs import KeptArcs
from hhc_compile.compiler.members import Members, Universe
from hhc_compile.compiler.missing import missing_value
from hhc_compile.compiler.parameters import (
    Parameter,
    computed,
    evaluate_parameter,
    is_computed_on_use,
)
from hhc_compile.compiler.pins import Given
from hhc_compile.compiler.room import require_room
from hhc_compile.compiler.set_sources import Within, read_set
from hhc_compile.compiler.sources import ParameterSource
from hhc_compile.data import Instance, Table
from hhc_compile.documents.scalars import as_text
from hhc_compile.errors import Faults, InputError
from hhc_compile.language import tree
from hhc_compile.language.expand import Term, has_variables, inline, map_clauses, multiply_out
from hhc_compile.language.origins import Origins
from hhc_compile.language.spec import Definition, ParameterDefinition, SetDefinition, Spec
from hhc_compile.language.tree import Node
from hhc_compile.language.unparse import unparse

# One spec is often compiled on many instances. Equal nodes in other places are kept apart, so
# that an error points to the right one.
_INLINED: WeakKeyDictionary[Spec, dict[tuple[Node, int], Node]] = WeakKeyDictionary()


class Environment(Evaluator):
    def __init__(self, spec: Spec, instance: Instance) -> None:
        self.spec = spec
        self.instance = instance
        self.universe = Universe()
        self._sets: dict[str, Members] = {}
        self._parameters: dict[str, Parameter] = {}
        self._radii: dict[str, Floats | None] = {}
        self._evaluating: list[Definition] = []
        self._whole = self
        # Another view, which evaluates sets for this one.
        self._sets_of: Environment | None = None
        # In a view on a few arcs: those arcs, and the environment that has all of them.
        self._kept: KeptArcs | None = None
        self._all_arcs = self
        self.pins: Mapping[str, Given] = {}
        self._arc_facts: ArcFacts | None = None
        self._origins = Origins(spec.elements, spec.sets)
        faults = Faults()
        for element in spec.elements.values():
            table = instance.values.get(element.table)
            ids = table.ids if isinstance(table, Table) else ()
            if isinstance(table, list | tuple | Mapping):
                ids = tuple(map(as_text, table))
            present = not element.source or element.id in ids
            ordinary = self._origins.holder(element) is not None
            self.universe.add_element(element.name, element.id, present=present, ordinary=ordinary)
            if not (present or element.optional):
                message = f"the spec needs `{element.id}` in `{element.table}`"
                hint = f"in {element.title}. {element.doc} Add it to the instance."
                faults.add(instance.locate(element.table), message, hint.replace("  ", " "))
        faults.raise_if_any()
        # Ids get their codes, and so their order, from the data rather than from first use.
        for definition in spec.sets.values():
            if definition.source:
                with faults.catching():
                    self.named_set(definition.name)
        faults.raise_if_any()

    def restricted(self, sets: Mapping[str, Members]) -> Environment:
        """A view in which these sets, and those derived from them, are smaller.

        Parameters keep the values that they have on the whole instance.
        """
        view = copy.copy(self)
        view._sets, view._sets_of = dict(sets), None
        view._kept, view._all_arcs, view._arc_facts = None, view, None
        return view

    def with_number(self, name: str, value: float, stale: Container[str]) -> Environment:
        """A view in which a scalar has another value. Sets keep their members.

        `stale` names the parameters that must be worked out again.
        """
        parameters = {key: own for key, own in self._parameters.items() if key not in stale}
        definition = replace(self.spec.parameters[name], default=tree.Number(value))
        parameters[name] = evaluate_parameter(self._whole, definition)
        whole, view = copy.copy(self._whole), copy.copy(self)
        for each, original in ((whole, self._whole), (view, self)):
            each._parameters, each._whole, each._sets_of = parameters, whole, original
        return whole if self is self._whole else view

    @property
    def arc_facts(self) -> ArcFacts:
        base = self._all_arcs
        base._arc_facts = base._arc_facts or ArcFacts(base)
        return base._arc_facts

    def on_arcs(
        self, cells: Ints, variables: Collection[str] | None = None, *, may_relax: bool = False
    ) -> Environment:
        """The whole model with the arc at zero but for `cells`, which have a row for each entry.

        So are the other `arc_facts.variables`, or those of them that are named. Compiling such a
        view takes time in proportion to the cells, not to all arcs. `may_relax` also leaves
        out the other arcs' rows that have a hand-written M, as `big_m_rows` explains.
        """
        facts, view = self.arc_facts, copy.copy(self._all_arcs)
        cut = facts.variables if variables is None else facts.variables.intersection(variables)
        view._kept = KeptArcs(facts, cells, cut | {facts.arc.name}, may_relax=may_relax)
        view._sets_of = self._all_arcs
        return view

    def pinned(self, pins: Mapping[str, Given]) -> Environment:
        """A view in which entries of these variables have equal bounds, at the given values."""
        view = copy.copy(self)
        view.pins, view._sets_of = pins, self
        return view

    def kept_of(self, variable: str) -> KeptArcs | None:
        """The entries that a view keeps of a variable; None if it has all of them."""
        return self._kept if self._kept and variable in self._kept.variables else None

    def bind_term(self, term: Term, use: tree.Ref | None, frame: Frame) -> Frame:
        """The cells that a term is summed over. `use` is its variable."""
        if use and (kept := self.kept_of(use.name)):
            return kept.bind(self, term.clauses, use, frame)
        return self.bind(term.clauses, frame)

    def inlined(self, node: Node) -> Node:
        if node.span is None:
            return inline(self.spec, node, guarded=True)
        known = _INLINED.setdefault(self.spec, {})
        if (key := (node, id(node.span))) not in known:
            known[key] = inline(self.spec, node, guarded=True)
        return known[key]

    def terms(self, inlined: Node) -> list[Term]:
        """The expression multiplied out until each term has at most one variable."""
        return multiply_out(inlined, lambda part: has_variables(self.spec, part))

    def cells_of(self, definition: Definition) -> Frame:
        """A frame over the definition's indices, where its condition holds."""
        if self._kept:
            return self._kept.cells_of(self, definition)
        return self.bind(map_clauses(definition.clauses, self.inlined), Frame())

    def frame_of(self, definition: Definition) -> Frame:
        """The same, numbered."""
        return self.cells_of(definition).numbered()

    def declared_axes(self, definition: Definition) -> Axes:
        clauses = tuple(clause for clause in definition.over if isinstance(clause, tree.For))
        return Axes(clauses, tuple(self.members(self.inlined(c.members), Frame()) for c in clauses))

    def axes_of(self, definition: Definition) -> tuple[Axes, Frame]:
        """The declared sets, and a frame over all their combinations."""
        axes, frame = self.declared_axes(definition), Frame()
        for clause, members in zip(axes.clauses, axes.sets, strict=True):
            require_room(clause, frame, len(members))
            frame = frame.extend(clause.names, members)
        return axes, frame

    @contextmanager
    def _defining(self, definition: Definition) -> Iterator[None]:
        # Only a deviation that needs its own worst case gets here: the checker finds other cycles.
        if any(outer is definition for outer in self._evaluating):
            raise InputError.at(definition.location, f"cyclic definition of {definition.title}")
        self._evaluating.append(definition)
        faults = Faults()
        try:
            with faults.catching(f"in {definition.title}"):
                yield
        except RecursionError:
            message = f"{definition.title} is nested too deeply to follow"
            raise InputError.at(definition.location, message, "Simplify its formulas.") from None
        finally:
            self._evaluating.pop()
        faults.raise_if_any()

    def named_set(self, name: str) -> Members:
        if self._sets_of is not None:
            return self._sets_of.named_set(name)
        if name not in self._sets:
            with self._defining(self.spec.sets[name]):
                self._sets[name] = self._evaluate_set(self.spec.sets[name])
        return self._sets[name]

    def within(self, node: Node) -> list[Within]:
        """For each part of a set's members, what an id of the instance may name there."""
        members = self._whole.members(self.inlined(node), Frame())
        parts = (
            members.parts if len(members) else [np.empty(0, np.int32)] * self._origins.width(node)
        )
        return [Within(unparse(node), dict.fromkeys(p.tolist()), self.universe) for p in parts]

    def _evaluate_set(self, definition: SetDefinition) -> Members:
        members, key = None, definition.source or ""
        if key:
            within = [part for node in definition.within for part in self.within(node)]
            tables = self._origins.tables(definition)
            members = read_set(key, self.instance, self.universe, within, tables)
        if members is None:
            if (formula := definition.formula or definition.default) is None:
                raise missing_value(self.spec, self.instance, definition)
            members = self.members(self.inlined(formula), Frame())
        first = 0
        for node in definition.within if len(members) else ():
            width = self._origins.width(node)
            parts, first = members.parts[first : first + width], first + width
            inside = self.members(self.inlined(node), Frame()).positions(parts) >= 0
            # In a restricted view, a set shrinks with the sets that it lies within.
            if self is self._whole and not inside.all():
                ids = ", ".join(self.universe.labels[part[inside.argmin()]] for part in parts)
                place = self.instance.locate(key) if key else node.location
                raise InputError.at(place, f"`{ids}` is not in {unparse(node)}", "Leave it out.")
            members = Members(members.codes[inside])
        return members

    def parameter(self, name: str) -> Parameter:
        if name not in self._parameters:
            with self._defining(self.spec.parameters[name]):
                self._parameters[name] = evaluate_parameter(self._whole, self.spec.parameters[name])
        return self._parameters[name]

    def parameter_axes(self, name: str) -> Axes:
        return self.parameter(name).axes

    def source_of(self, definition: ParameterDefinition) -> ParameterSource:
        tables = self._origins.tables(definition)
        return ParameterSource(definition, self.instance, self.universe, tables)

    def parameter_values(self, use: tree.Ref, frame: Frame) -> Array:
        definition = self.spec.parameters[use.name]
        if not frame.is_used:
            return np.zeros((), np.int32 if definition.type == "text" else np.float64)
        if use.name not in self._parameters and is_computed_on_use(self._whole, definition):
            # This refuses an index outside the parameter's sets.
            self._whole.declared_axes(definition).entries(self, use, frame)
            parts = [self.member(index, frame) for index in use.indices]
            with self._defining(definition):
                values = computed(self._whole, definition, parts, frame)
            return values
        parameter = self.parameter(use.name)
        entries = parameter.axes.entries(self, use, frame)
        if (
            parameter.missing.any()
            and (cell := frame.first(parameter.missing[entries])) is not None
        ):
            codes = [int(frame.at(self.member(index, frame), cell)) for index in use.indices]
            place = parameter.source.locate(codes)
            raise missing_value(
                self.spec, self.instance, definition, place, self.universe.of(codes)
            )
        return np.asarray(parameter.values[entries])

    def radius(self, name: str) -> Floats | None:
        """How far each entry of an uncertain parameter may stray; None at level 0."""
        if name not in self._radii:
            box = self.spec.uncertainty[name]
            with self._defining(box):
                self._radii[name] = self._whole._evaluate_radius(name)
        return self._radii[name]

    def _evaluate_radius(self, name: str) -> Floats | None:
        box = self.spec.uncertainty[name]
        level = self.number(self.inlined(box.level), Frame())
        if not level.any():
            return None
        _, frame = self.axes_of(self.spec.parameters[name])
        with np.errstate(invalid="ignore"):
            radius = level * self.number(self.inlined(self.spec.deviation_of(name)), frame)
        message = "a level times a deviation must be finite and not negative"
        self.refuse(box.deviation, frame, ~np.isfinite(radius) | (radius < 0), message)
        return spread(radius, frame.shape)

    def swing(self, node: Node, frame: Frame) -> Floats:
        return total_swing(self, node, frame)

    def lookup(self, name: str, *codes: Ints) -> Array:
        """A parameter or data expression at the given members, which broadcast together."""
        return self.evaluate_at(
            tree.Ref(name, tuple(tree.Ref(f"#{n}") for n in range(len(codes)))), *codes
        )

    def evaluate_at(self, node: Node, *codes: Ints) -> Array:
        """`node` with its indices `#0`, `#1`, ... at the given members."""
        shape = np.broadcast_shapes(*map(np.shape, codes))
        grid = (1, *shape)
        indices = {
            f"#{n}": np.reshape(part, (1,) * (len(grid) - np.ndim(part)) + np.shape(part)).astype(
                np.int32
            )
            for n, part in enumerate(codes)
        }
        value = self.value(self.inlined(node), Frame(grid, indices))
        return np.broadcast_to(value, grid).reshape(shape).copy()
