"""Data of an instance that a spec does not read, which is often a misspelling."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.index_tables import IndexTable
from hhc_compile.data import Instance, Table
from hhc_compile.errors import Diagnostic, InputError, Location, did_you_mean
from hhc_compile.language.origins import Origins
from hhc_compile.language.spec import Spec

_Unread = tuple[str, Location, str]


def unread_data(spec: Spec, instance: Instance) -> list[Diagnostic]:
    """A warning for each top-level value, column and key of a mapping that nothing reads."""
    return [
        Diagnostic(f"spec {spec.name} does not read {what}", place, hint, "warning")
        for what, place, hint in (*_keys_and_columns(spec, instance), *_strangers(spec, instance))
    ]


def _keys_and_columns(spec: Spec, instance: Instance) -> Iterator[_Unread]:
    origins = Origins(spec.elements, spec.sets)
    # The tables in which each key is also looked for as a column.
    read: dict[str, set[str]] = {e.table: set() for e in spec.elements.values() if e.source}
    for definition in (*spec.sets.values(), *spec.parameters.values()):
        if source := getattr(definition, "source", None):
            read.setdefault(source, set()).update(origins.tables(definition))
    whole = _read_as_a_whole(spec, instance)
    derived = {(each.table, each.key) for each in instance.derived}
    sources = {source for each in instance.derived for source in each.sources}
    used = derived | {s for each in instance.derived if each.key in read for s in each.sources}
    for key, value in instance.values.items():
        if key in whole or ("", key) in derived:
            continue
        if key not in read and key not in instance.consumed:
            yield f"`{key}`", instance.locate(key), did_you_mean(key, read)
        elif isinstance(value, Table):
            for column, cells in value.columns.items():
                filled = [i for i, cell in zip(value.ids, cells, strict=True) if cell is not None]
                is_consumed = column in instance.consumed and (key, column) not in sources
                if (
                    not filled
                    or is_consumed
                    or (key, column) in used
                    or key in read.get(column, ())
                ):
                    continue
                place = instance.locate(key, filled[0], column)
                if column in read:
                    where = " or ".join(f"`{t}`" for t in sorted(read[column] - {""}))
                    hint = f"It reads `{column}` from {where or 'the top level'} only."
                    yield f"`{column}` of `{key}`", place, hint
                elif (key, column) in sources:
                    yield f"`{column}` of `{key}`", place, "It has no effect on the plan."
                else:
                    yield f"`{column}`", place, did_you_mean(column, read)


def _read_as_a_whole(spec: Spec, instance: Instance) -> set[str]:
    """The keys of tables that give the entries of a parameter, or the tuples of a set."""
    sources = {each.source for each in spec.parameters.values() if each.source and each.over}
    sources |= {each.source for each in spec.sets.values() if each.source and len(each.within) > 1}
    sources |= {each.source for each in spec.sets.values() if each.source and "." in each.source}
    keys = {source.partition(".")[0] for source in sources if "." in source}
    keys -= {each.source for each in spec.sets.values()}
    for source in sources:
        with suppress(InputError):
            keys |= {table.key for table in IndexTable.holding(instance, source, instance.values)}
    return keys | sources


def _strangers(spec: Spec, instance: Instance) -> Iterator[_Unread]:
    for definition in spec.parameters.values():
        key = definition.source or ""
        if any(each.key == key and not each.is_saved for each in instance.derived):
            continue
        # A fault in the data is reported when the model is built.
        with suppress(InputError):
            has_ids = "." in key or isinstance(instance.values.get(key), Mapping | list | Table)
            if not has_ids and not IndexTable.holding(instance, key, instance.values):
                continue
            environment = Environment(spec, instance)
            indices = list(environment.axes_of(definition)[1].indices.values())
            strangers = environment.source_of(definition).strangers(indices)
            for id_, (members, place) in strangers.items():
                hint = (
                    f"`{definition.name}` has no such index. {did_you_mean(id_, sorted(members))}"
                )
                yield f"`{id_}` in `{key}`", place, hint.strip()
