"""A definition as text that depends on its meaning, not on how it was written.

Named expressions are written out, products multiplied out, like terms merged, comparisons moved
to one side, and indices numbered in whichever way gives the least text. Every step keeps the
value, so equal text means equal meaning wherever both can be evaluated. The converse can fail.
"""

from hhc_compile.language.canonical.definitions import canonical
from hhc_compile.language.canonical.uses import dependencies

__all__ = ["canonical", "dependencies"]
