"""Time to a proven optimum: spec `tight` beside `hhc`, as full MILPs on each backend.

    python benchmarks/tight.py [--patients 6 7 8] [--seeds 1 2] [--time-limit 60] [--jobs 2]

Instances are those of `hhc-compile generate`. Times are for the solve, on one thread. A solve that
reaches the limit counts as the limit and is marked `>`: for `hhc`, that understates the ratio.
Exits with 1 if the two specs contradict each other.
"""

import argparse
import itertools
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from statistics import geometric_mean

from hhc_compile import load_instance
from hhc_compile.compiler.build import compile_problem
from hhc_compile.homecare.instances.generate import generate_instance
from hhc_compile.language.load import load_spec
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.solve import solve_problem

SPECS = ("hhc", "tight")
TOLERANCE = 1e-3

spec_named = cache(load_spec)


def solve(task):
    patients, seed, backend, spec, limit = task
    problem = compile_problem(spec_named(spec), load_instance(generate_instance(patients, seed)))
    # The first solve on a backend pays for starting it.
    solve_problem(problem.relaxed(), backend)
    return solve_problem(problem, backend, SolveOptions(time_limit=limit))


def contradicts(one, other):
    if other.objective is None:
        return False
    return one.status == "infeasible" or (one.bound or 0.0) > other.objective + TOLERANCE


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--patients", type=int, nargs="+", default=[6, 7, 8])
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--backends", nargs="+", default=["scip", "mip", "cvxpy"])
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    cases = list(itertools.product(options.patients, options.seeds, options.backends))
    tasks = [(*case, spec, options.time_limit) for case in cases for spec in SPECS]
    ratios, agree = {}, True
    print("| Patients | Seed | Backend | hhc, s | tight, s | Ratio | Objective of tight |")
    print("|---|---|---|---|---|---|---|")
    with ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:
        solutions = pool.map(solve, tasks)
        for case, *pair in zip(cases, solutions, solutions, strict=True):
            times = [min(solution.seconds, options.time_limit) for solution in pair]
            marks = ["" if s.status in ("optimal", "infeasible") else ">" for s in pair]
            ratios[case] = times[0] / times[1]
            agree &= not (contradicts(*pair) or contradicts(*pair[::-1]))
            result = pair[1].status if pair[1].objective is None else f"{pair[1].objective:.2f}"
            shown = [f"{mark}{time:.1f}" for mark, time in zip(marks, times, strict=True)]
            cells = [*map(str, case), *shown, f"{ratios[case]:.1f}", result]
            print(f"| {' | '.join(cells)} |", flush=True)
    print("\nGeometric mean of the ratios")
    for backend in options.backends:
        own = [ratio for case, ratio in ratios.items() if case[2] == backend]
        print(f"  {backend}: {geometric_mean(own):.1f}")
    print(f"  all: {geometric_mean(ratios.values()):.1f}")
    if not agree:
        sys.exit("One spec's bound passes the other's objective.")


if __name__ == "__main__":
    main()
