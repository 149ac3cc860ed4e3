"""Time and memory to build the home-care model, beside linopy and Pyomo in the same run.

    python benchmarks/compile.py [--sizes 100x10 300x20] [--repeats 5] [--tools linopy pyomo]

Each tool runs in its own process, with its imports done and the data loaded. "Matrix" is the time
to one sparse matrix, and "model" the part of it until the tool's own objects exist. Memory is the
peak of the process. First, the tools must agree on the optimum of a small instance.
"""

import argparse
import gc
import importlib
import json
import math
import random
import resource
import statistics
import subprocess
import sys
import time
from types import SimpleNamespace

import numpy as np

OURS = "hhc-compile"
# Pyomo needs minutes and several GB beyond this many arc variables.
PYOMO_LARGEST = 200_000


def make_instance(patients, vehicles):
    """Every stop takes time, so the spec's rows for zero-time arcs are empty."""
    chance = random.Random(1)

    def place():
        return {"x": chance.uniform(0, 50), "y": chance.uniform(0, 50), "service": 15}

    def patient(number):
        shares = {"d1": 0.6, "d2": 0.3, "p1": 0.5, "p2": 0.3}
        demands = {d: chance.randint(1, 20) * (chance.random() < s) for d, s in shares.items()}
        opens = chance.randint(1, 120)
        return {"id": f"p{number}", **place(), **demands, "earliest": opens, "latest": opens + 30}

    return {
        "format": 1,
        "vehicles": vehicles,
        "capacity": 100,
        "max_tour_time": 480,
        "deviation": 0.2,
        "psi": 0.5,
        "sites": {"depot": place(), "dc": place(), "lab": place()},
        "patients": [patient(number) for number in range(patients)],
    }


def as_arrays(instance):
    """The data for a model by hand. Nodes: the start, the patients, dc, lab and the end."""
    sites, count = instance["sites"], len(instance["patients"])
    nodes = [sites["depot"], *instance["patients"], sites["dc"], sites["lab"], sites["depot"]]
    names = {"st": "service", "a": "earliest", "b": "latest"}
    day = SimpleNamespace(
        **{
            name: np.array([node.get(names.get(name, name), 0) for node in nodes], float)
            for name in ("x", "y", "d1", "d2", "p1", "p2", "st", "a", "b")
        }
    )
    day.start, day.dc, day.lab, day.end = 0, count + 1, count + 2, count + 3
    day.V, day.N, day.K = range(count + 4), range(1, count + 1), range(instance["vehicles"])
    day.Q, day.T = instance["capacity"], instance["max_tour_time"]
    day.c = np.hypot(day.x[:, None] - day.x, day.y[:, None] - day.y)
    day.gap = day.st[:, None] + day.c * (1 + instance["psi"] * instance["deviation"])
    day.H = day.a.max() + day.gap[:-1].max(axis=1).sum()
    day.is_arc = ~np.eye(len(nodes), dtype=bool)
    day.is_arc[day.end] = day.is_arc[:, day.start] = day.is_arc[day.start, day.end] = False
    return day


def builder(tool, instance):
    """Functions that build the tool's model, give its matrix, and give its optimum."""
    if tool != OURS:
        peer, day = importlib.import_module(f"compile_{tool}"), as_arrays(instance)
        return lambda: peer.build(day), peer.matrix, peer.optimum

    from hhc_compile import load_instance
    from hhc_compile.compiler.build import compile_problem
    from hhc_compile.language.load import load_spec
    from hhc_compile.solving.solve import solve_problem

    spec, data = load_spec(), load_instance(instance)
    return (
        lambda: compile_problem(spec, data),
        lambda problem: problem.matrix,
        lambda problem: solve_problem(problem).objective,
    )


def measure(tool, size, repeats):
    build, matrix_of, optimum_of = builder(tool, make_instance(*map(int, size.split("x"))))
    if not repeats:
        return {"optimum": optimum_of(build())}
    to_model, to_matrix = [], []
    for _ in range(repeats):
        began = time.perf_counter()
        model = build()
        to_model.append(time.perf_counter() - began)
        matrix = matrix_of(model)
        to_matrix.append(time.perf_counter() - began)
        shape = [*matrix.shape, int(np.count_nonzero(matrix.data))]
        del model, matrix
        gc.collect()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "shape": shape,
        "model": statistics.median(to_model),
        "matrix": statistics.median(to_matrix),
        "megabytes": peak / (2**20 if sys.platform == "darwin" else 2**10),
    }


def in_own_process(tool, size, repeats):
    command = [sys.executable, __file__, "--child", tool, "--sizes", size, f"--repeats={repeats}"]
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return json.loads(output.splitlines()[-1])


def compare(tools, sizes, repeats):
    optima = {tool: in_own_process(tool, "3x2", 0)["optimum"] for tool in tools}
    if not all(math.isclose(value, optima[OURS], rel_tol=1e-6) for value in optima.values()):
        sys.exit(f"the models differ: {optima}")
    print(f"Each model has the optimum {optima[OURS]:.4f} at 3 patients and 2 vehicles.\n")
    print("| Size | Tool | Rows | Columns | Nonzeros | Model, s | Matrix, s | Ratio | Peak, MB |")
    print("|---|---|---|---|---|---|---|---|---|")
    for size in sizes:
        patients, vehicles = map(int, size.split("x"))
        results = {}
        for tool in tools:
            if tool == "pyomo" and patients**2 * vehicles > PYOMO_LARGEST:
                continue
            results[tool] = result = in_own_process(tool, size, 1 if tool == "pyomo" else repeats)
            cells = [size, tool, *(f"{count:,}" for count in result["shape"])]
            cells += [f"{result['model']:.2f}", f"{result['matrix']:.2f}"]
            cells += [f"{result['matrix'] / results[OURS]['matrix']:.1f}"]
            print("|", " | ".join(cells), f"| {result['megabytes']:.0f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--sizes", nargs="+", default=["100x10", "300x20"], help="PATIENTSxVEHICLES"
    )
    parser.add_argument("--repeats", type=int, default=5, help="the median of so many is shown")
    parser.add_argument(
        "--tools", nargs="*", choices=["linopy", "pyomo"], default=["linopy", "pyomo"]
    )
    parser.add_argument("--child", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        print(json.dumps(measure(options.child, options.sizes[0], options.repeats)))
    else:
        compare([OURS, *options.tools], options.sizes, options.repeats)
