"""A spec's sets and parameters on one instance, each evaluated when first used."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Array, Bools, Floats, Ints, spread
from hhc_compile.compiler.deviations import total_swing
from hhc_compile.compiler.evaluate import Axes, Evaluator, require_size
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.members import Members, Universe
from hhc_compile.compiler.sources import ParameterSource, read_set
from hhc_compile.data import Instance, Table
from hhc_compile.errors import Faults, InputError, Location, did_you_mean
from hhc_compile.language import tree
from hhc_compile.language.expand import inline, inline_clauses
from hhc_compile.language.spec import Definition, ParameterDefinition, SetDefinition, Spec
from hhc_compile.language.tree import Node
from hhc_compile.language.unparse import format_number, unparse

_MOST_REPORTED = 20


@dataclass(frozen=True)
class Parameter:
    """A parameter's entries, flat in the order of its axes."""

    axes: Axes
    values: Array
    missing: Bools
    source: ParameterSource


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
        faults = Faults()
        for element in spec.elements.values():
            key, _, id_ = (element.source or "").partition(".")
            table = instance.values.get(key)
            present = not key or id_ in (table.ids if isinstance(table, Table) else ())
            self.universe.add_element(element.name, id_ or element.name, present=present)
            if not (present or element.optional):
                faults.add(instance.locate(key), f"the spec needs `{id_}` in `{key}`", element.doc)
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
        view._sets = dict(sets)
        return view

    def inlined(self, node: Node) -> Node:
        return inline(self.spec, node)

    def frame_of(self, definition: Definition) -> Frame:
        """A numbered frame over the definition's indices, where its condition holds."""
        return self.bind(inline_clauses(self.spec, definition.clauses), Frame()).numbered()

    def axes_of(self, definition: Definition) -> tuple[Axes, Frame]:
        """The declared sets, and a numbered frame over all their combinations."""
        clauses = tuple(clause for clause in definition.over if isinstance(clause, tree.For))
        frame, sets = Frame(), []
        for clause in clauses:
            if not tree.names_in(clause.members).isdisjoint(frame.indices):
                message = f"the sets of `{definition.name}` cannot depend on its indices"
                raise InputError.at(clause.members.location, message, "Use a set of tuples.")
            sets.append(self.members(self.inlined(clause.members), Frame()))
            require_size(clause, frame.size * len(sets[-1]))
            frame = frame.extend(clause.names, sets[-1])
        return Axes(clauses, tuple(sets)), frame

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
        finally:
            self._evaluating.pop()
        faults.raise_if_any()

    def named_set(self, name: str) -> Members:
        if name not in self._sets:
            with self._defining(self.spec.sets[name]):
                self._sets[name] = self._evaluate_set(self.spec.sets[name])
        return self._sets[name]

    def _evaluate_set(self, definition: SetDefinition) -> Members:
        members = read_set(definition, self.instance, self.universe) if definition.source else None
        if members is None:
            if (formula := definition.formula or definition.default) is None:
                raise self._missing(definition, definition.source or "", self.instance.locate())
            members = self.members(self.inlined(formula), Frame())
        for part, node in zip(members.parts, definition.within, strict=False):
            outside = self._whole.members(self.inlined(node), Frame()).positions([part]) < 0
            if outside.any():
                stranger = self.universe.labels[part[outside.argmax()]]
                place = (
                    self.instance.locate(definition.source) if definition.source else node.location
                )
                raise InputError.at(place, f"`{stranger}` is not in {unparse(node)}")
        if self is not self._whole and definition.within:
            for place_in_member, node in enumerate(definition.within):
                kept = self.members(self.inlined(node), Frame())
                members = Members(
                    members.codes[kept.positions([members.parts[place_in_member]]) >= 0]
                )
        return members

    def _missing(
        self, definition: Definition, key: str, place: Location, of: str = ""
    ) -> InputError:
        columns = [
            c for v in self.instance.values.values() if isinstance(v, Table) for c in v.columns
        ]
        read = {other.source for other in self.spec.parameters.values()}
        nearest = did_you_mean(key, set(self.instance.values).union(columns) - read)
        fix = "Add it to the instance" + (
            "." if definition.over else f", or pass --set {key}=VALUE."
        )
        hint = " ".join(filter(None, [f"in {definition.title}.", definition.doc, nearest or fix]))
        return InputError.at(place, f"no value for `{key}`{of}", hint)

    def parameter(self, name: str) -> Parameter:
        if name not in self._parameters:
            with self._defining(self.spec.parameters[name]):
                self._parameters[name] = self._whole._evaluate_parameter(self.spec.parameters[name])
        return self._parameters[name]

    def source_of(self, definition: ParameterDefinition) -> ParameterSource:
        tables = self._tables_behind(definition.over[0]) if definition.over else set()
        return ParameterSource(definition, self.instance, self.universe, tables)

    def _tables_behind(self, node: Node) -> set[str]:
        """The instance keys that a set's members come from."""
        keys: set[str] = set()
        for name in tree.names_in(node):
            if element := self.spec.elements.get(name):
                keys.add((element.source or "").partition(".")[0])
            elif definition := self.spec.sets.get(name):
                keys.add(definition.source or "")
                for part in filter(None, (definition.formula, *definition.within)):
                    keys |= self._tables_behind(part)
        return keys

    def _evaluate_parameter(self, definition: ParameterDefinition) -> Parameter:
        axes, frame = self.axes_of(definition)
        source = self.source_of(definition)
        values, given = source.read(list(frame.indices.values()), frame.shape)
        if definition.default is not None and not given.all():
            evaluate = self.member if definition.type == "text" else self.number
            values = np.where(
                given, values, evaluate(self.inlined(definition.default), frame.only(~given))
            )
            given = np.ones_like(given)
        self._check_range(definition, source, frame.only(given), values)
        return Parameter(axes, values.ravel(), ~given.ravel(), source)

    def _check_range(
        self, definition: ParameterDefinition, source: ParameterSource, frame: Frame, values: Array
    ) -> None:
        tests: list[tuple[Array, str, Array | None]] = []
        if definition.minimum is not None:
            least = self.number(self.inlined(definition.minimum), frame)
            tests.append((values < least, "at least", least))
        if definition.maximum is not None:
            most = self.number(self.inlined(definition.maximum), frame)
            tests.append((values > most, "at most", most))
        if definition.type == "integer":
            tests.append((values != np.floor(values), "a whole number", None))
        faults = Faults()
        for broken, rule, limit in tests:
            for place in np.argwhere(broken & frame.live)[:_MOST_REPORTED]:
                cell = tuple(place)
                codes = [int(frame.at(index, cell)) for index in frame.indices.values()]
                wanted = (
                    rule
                    if limit is None
                    else f"{rule} {format_number(float(frame.at(limit, cell)))}"
                )
                subject = f"`{definition.source or definition.name}`{self._of(codes)}"
                message = f"{subject} must be {wanted}, not {format_number(values[cell])}"
                faults.add(
                    source.locate(codes) if source.is_given else definition.location, message
                )
        faults.raise_if_any()

    def _of(self, codes: list[int]) -> str:
        return f" of {', '.join(self.universe.data_ids[code] for code in codes)}" if codes else ""

    def parameter_values(self, use: tree.Ref, frame: Frame) -> Array:
        definition = self.spec.parameters[use.name]
        if frame.first(np.ones((), bool)) is None:
            return np.zeros((), np.int32 if definition.type == "text" else np.float64)
        parameter = self.parameter(use.name)
        entries = self.entries(use, parameter.axes, frame)
        if (
            parameter.missing.any()
            and (cell := frame.first(parameter.missing[entries])) is not None
        ):
            codes = [int(frame.at(self.member(index, frame), cell)) for index in use.indices]
            place = parameter.source.locate(codes)
            raise self._missing(definition, definition.source or "", place, self._of(codes))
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
