"""A plan as files to hand out: JSON, tables, pictures and a web page."""

from hhc_compile.reports.output import check_output, write_plan

__all__ = ["check_output", "write_plan"]
