"""Small specs written in a test, compiled, and solved in this process."""

import json
import math
import tempfile
import textwrap
from pathlib import Path

import highspy
import numpy as np
import pytest

from hhc_compile import load_instance
from hhc_compile.compiler.build import compile_problem
from hhc_compile.errors import InputError
from hhc_compile.language.load import load_spec

HEADER = "language: 1\nname: test\nversion: 1\n"


def spec_of(body):
    """Load a spec from its sections, as YAML text or a dict."""
    if isinstance(body, dict):
        body = "\n".join(f"{key}: {json.dumps(value)}" for key, value in body.items())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "test.yaml")
        path.write_text(HEADER + textwrap.dedent(body).lstrip("\n"), encoding="utf-8")
        return load_spec(path)


def problem_of(spec, data=None):
    spec = spec_of(spec) if isinstance(spec, str | dict) else spec
    return compile_problem(spec, load_instance({"format": 1, **(data or {})}))


def faults_of(spec, data=None):
    """What loading the spec reports, and compiling it too if there is `data`."""
    with pytest.raises(InputError) as raised:
        spec_of(spec) if data is None else problem_of(spec, data)
    return raised.value.diagnostics


def under_caret(diagnostic):
    """The source line from the reported column on."""
    return diagnostic.location.text[diagnostic.location.column - 1 :]


def rows_of(problem):
    """{row name: (lower, {column name: coefficient}, upper)}."""
    columns, matrix = [str(entry) for entry in problem.columns], problem.matrix
    rows = {}
    for row, entry in enumerate(problem.rows):
        own = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = {columns[c]: v for c, v in zip(matrix.indices[own], matrix.data[own], strict=True)}
        rows[str(entry)] = (problem.row_lower[row], terms, problem.row_upper[row])
    return rows


def optimum_of(problem, fixed=None):
    """The optimum by HiGHS, or math.inf if infeasible. `fixed` maps columns to values."""
    lower, upper, matrix = problem.lower.copy(), problem.upper.copy(), problem.matrix
    for column, value in (fixed or {}).items():
        lower[column] = upper[column] = value
    highs = highspy.Highs()
    highs.silent()
    options = {
        "mip_rel_gap": 0.0,
        "mip_feasibility_tolerance": 1e-8,
        "time_limit": 120.0,
        # On models this small, the search for good solutions costs more than the proof.
        "mip_heuristic_effort": 0.0,
        "mip_heuristic_run_feasibility_jump": False,
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_rens": False,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_allow_restart": False,
    }
    for option, value in options.items():
        assert highs.setOptionValue(option, value) == highspy.HighsStatus.kOk
    highs.passModel(
        *(*matrix.shape[::-1], matrix.nnz, highspy.MatrixFormat.kRowwise.value, 1, 0.0),
        *(problem.cost, lower, upper, problem.row_lower, problem.row_upper),
        *(matrix.indptr, matrix.indices, matrix.data, problem.integer.astype(np.int32)),
    )
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return math.inf
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return problem.objective(np.array(highs.getSolution().col_value))
