"""An instance as the compiler sees it: named values, tables and matrices, of any field."""

from hhc_compile.data.instance import Derived, Instance, Matrix, Table

__all__ = ["Derived", "Instance", "Matrix", "Table"]
