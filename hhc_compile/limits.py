"""Limits on input, and on this machine's cores."""

import os

# Each is well above real use, and is checked before the memory is allocated.
FILE_BYTES = 64 * 2**20
SPEC_BYTES = 2**20
ALIASED_VALUES = 1_000_000
NESTING = 50
EXPRESSION_CHARACTERS = 10_000
EXPRESSION_DEPTH = 100
EXPANDED_NODES = 20_000
EXPANDED_TERMS = 5_000
STEPS = 50_000
WHEN_CASES = 64
ADDED_CONSTRAINTS = 200
INDICES = 24
DEFINITION_DEPTH = 40
SET_MEMBERS = 1_000_000
INDEX_COMBINATIONS = 50_000_000
COLUMNS = 30_000_000
ROWS = 30_000_000
NONZEROS = 150_000_000

# The default time limit of `front`, in seconds, for all its solves together.
FRONT_SECONDS = 100.0


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
