"""Refusing a frame that is too large, before its arrays are allocated."""

from hhc_compile import limits
from hhc_compile.compiler.frame import Frame
from hhc_compile.errors import Diagnostic, InputError, Location
from hhc_compile.language.tree import Node


class Oversize(Diagnostic):
    """Marks the fault of a TooLarge, which may be gathered with others."""


class TooLarge(InputError):
    """A limit on size is passed. Nothing more should be built."""

    @classmethod
    def at(cls, location: Location | None, message: str, hint: str = "") -> InputError:
        return cls([Oversize(message, location, hint)])


def require_room(clause: Node, frame: Frame, members: int) -> None:
    """Refuse to add an index with so many members to the frame."""
    if (combinations := frame.size * members) > limits.INDEX_COMBINATIONS:
        limit = limits.INDEX_COMBINATIONS
        message = f"{combinations:,} index combinations pass the limit of {limit:,}"
        raise TooLarge.at(clause.location, message, "Use smaller sets, or filter them earlier.")
    if len(frame.shape) > limits.INDICES:
        message = f"written out, this passes the limit of {limits.INDICES} indices at once"
        raise TooLarge.at(clause.location, message, "Compute a part of it as a parameter.")
