"""An instance as the compiler sees it: named values, tables and matrices, of any field."""

from hhc_compile.data.instance import Instance, Matrix, Table

__all__ = ["Instance", "Matrix", "Table"]
