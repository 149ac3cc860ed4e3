"""Passing a named tuple of arrays between kernels by its address.

Numba copies a tuple's every word into each call, which makes many small kernels slow to compile
and to run. A reference is one word, and reads like the tuple.
"""

from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    overload,
    register_model,
)

from hhc_compile.routing.jit import OPTIONS

_Tuple = TypeVar("_Tuple")


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.target


@register_model(_Reference)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        fields = reference.target.fields
        return reference.target[fields.index(name)] if name in fields else None


def _read(_context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    place = reference.target.fields.index(name)
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, place))


def _address(_context: Any, target: Any) -> Any:
    def lower(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(target)(target), lower


def by_reference(tables: _Tuple) -> _Tuple:
    """Valid until the calling kernel returns."""
    return tables


lower_getattr_generic(_Reference)(_read)
_address_of = intrinsic(_address)
overload(by_reference, jit_options=OPTIONS, inline="always", strict=False)(
    lambda tables: lambda tables: _address_of(tables)
)
