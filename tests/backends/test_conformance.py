"""What every backend must do alike."""

import json
import random
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from hhc_compile import InputError, Interrupted, compile_problem
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.process import ask
from hhc_compile.solving.registry import backend_names, load_backend
from hhc_compile.solving.solve import solve_problem
from support.problems import INF, least_by_enumeration, market_split, problem

TRAPS = json.loads(Path(__file__).with_name("solver-traps.json").read_text())
NODE_LIMIT = {"scip": "limits/nodes", "mip": "max_nodes", "cvxpy": "mip_max_nodes"}
KNAPSACK = problem([-10, -13, -7], [(-INF, [4, 6, 3], 9)], [(0, 1)] * 3)


@pytest.fixture(params=backend_names())
def backend(request):
    return request.param


@pytest.fixture
def solve(backend):
    def run(model, start=None, **options):
        return solve_problem(model, backend, SolveOptions(**options), start=start)

    return run


@pytest.fixture
def one_node(backend):
    """A limit that, unlike one of time, ends the same way on every machine."""
    if backend not in NODE_LIMIT:
        pytest.skip(f"the node limit of backend {backend} is not known here")
    return {NODE_LIMIT[backend]: 1}


def assert_optimum(solution, objective):
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(objective, rel=1e-7, abs=1e-12)
    assert solution.bound == solution.objective


def test_the_three_backends_are_found():
    assert {"cvxpy", "mip", "scip"} <= set(backend_names())


@pytest.mark.parametrize("name", TRAPS)
def test_models_that_default_settings_get_wrong(solve, name):
    trap = TRAPS[name]
    lower = [-INF if side is None else side for side in trap["row_lower"]]
    upper = [INF if side is None else side for side in trap["row_upper"]]
    rows = list(zip(lower, trap["rows"], upper, strict=True))
    bounds = list(zip(trap["lower"], trap["upper"], strict=True))
    assert_optimum(solve(problem(trap["minimise"], rows, bounds, trap["integer"])), trap["optimum"])


def test_random_problems_agree_with_enumeration(solve):
    rng = random.Random(0)
    for _ in range(30):
        rows = []
        for _ in range(3):
            side = rng.randint(-8, 12)
            sides = rng.choice([(side, INF), (-INF, side), (side, side + 2)])
            rows.append(
                (sides[0], [rng.choice([0, 60, *range(-6, 7)]) for _ in range(4)], sides[1])
            )
        model = problem([rng.randint(-9, 9) for _ in range(4)], rows, [(-2, 3)] * 4)
        assert solve(model).objective == least_by_enumeration(model)


def test_a_constant_and_a_maximum(solve):
    solution = solve(replace(KNAPSACK, offset=-100.0, maximize=True))
    assert_optimum(solution, 120)
    assert solution.values.tolist() == [0, 1, 1]


def test_a_linear_program(solve):
    assert_optimum(solve(KNAPSACK.relaxed()), -17 - 13 / 3)


def test_a_constant_objective(solve):
    assert_optimum(solve(replace(KNAPSACK, cost=np.zeros(3), offset=4.0)), 4)


def test_tiny_costs_still_count(solve):
    assert_optimum(solve(replace(KNAPSACK, cost=KNAPSACK.cost * 1e-9)), -20e-9)


def test_no_variables(solve):
    assert_optimum(solve(problem([], [(0, [], 1)], offset=3.0)), 3)


def test_no_rows(solve):
    assert_optimum(solve(problem([1, -2])), -20)


def test_a_false_empty_row_is_named(solve):
    solution = solve(problem([1], [(0, [1], 5), (1, [0], INF)]))
    assert (solution.status, solution.notes) == ("infeasible", ("row 1 can never hold",))


def test_a_lower_bound_above_the_upper(solve):
    assert solve(problem([1], bounds=[(3, 2)])).status == "infeasible"


def test_a_two_sided_row_binds_on_each_side(solve):
    assert_optimum(solve(problem([1], [(2.5, [1], 7.5)])), 3)
    assert_optimum(solve(problem([-1], [(2.5, [1], 7.5)])), -7)


def test_an_integer_with_no_bounds_is_not_binary(solve):
    assert_optimum(solve(problem([1], [(-7.5, [1], INF)], [(-INF, INF)])), -7)


@pytest.mark.parametrize("integer", [True, False])
def test_infeasible(solve, integer):
    rows = [(5, [1, 1], INF), (-INF, [1, 1], 4)]
    assert solve(problem([1, 1], rows, integer=integer)).status == "infeasible"


@pytest.mark.parametrize("integer", [True, False])
def test_unbounded(solve, integer):
    solution = solve(problem([-1, 0], [(-INF, [1, -1], 1)], [(0, INF)] * 2, integer))
    assert (solution.status, solution.objective, solution.bound) == ("unbounded", None, None)


def test_an_unbounded_relaxation_with_no_whole_solution_is_infeasible(solve):
    model = problem([-1, 0, 0], [(1, [0, 2, 2], 1)], [(0, INF), (0, 5), (0, 5)])
    assert solve(model).status == "infeasible"


@pytest.mark.parametrize("big", [1e7, 1e9])
def test_a_large_m_lets_nothing_slip(solve, big):
    # Moving 3 units needs a depot open, at 100, or else costs 50 each.
    rows = [(-INF, [-big, 1, 0], 0), (3, [0, 1, 1], INF)]
    model = problem([100, 1, 50], rows, [(0, 1), (0, INF), (0, INF)], [True, False, False])
    solution = solve(model)
    assert (solution.status, solution.objective) == ("feasible", pytest.approx(103))
    assert "lose accuracy" in solution.notes[0]


def test_a_limit_with_a_solution_gives_a_true_bound(solve, one_node):
    model = market_split()
    solution = solve(model, solver_options=one_node)
    assert solution.status == "feasible"
    assert not model.violations(solution.values).any()
    assert -1e-6 <= solution.bound < solution.objective
    assert solution.notes[0].startswith("stopped by a solver option")


def test_a_time_limit_with_no_solution_is_no_answer(solve):
    solution = solve(market_split(slack=False), time_limit=0)
    assert (solution.status, solution.objective, solution.values) == ("no_solution", None, None)
    assert solution.notes == ("stopped at the time limit",)


@pytest.mark.parametrize("has_start", [False, True])
@pytest.mark.parametrize(("library", "name"), [("mip", "cutoff"), ("cvxpy", "objective_bound")])
def test_a_cutoff_below_the_optimum_proves_nothing(library, name, has_start):
    start = np.array([1.0, 0, 0]) if has_start else None
    options = SolveOptions(solver_options={name: -21})
    solution = solve_problem(KNAPSACK, library, options, start=start)
    assert solution.status == "feasible" if has_start else solution.status != "infeasible"
    assert solution.bound is None or solution.bound <= -20


def test_a_gap_and_a_start_leave_the_bound_true(backend):
    rng = random.Random(5)
    for _ in range(20):
        worth, weight = ([rng.randint(5, 40) for _ in range(10)] for _ in range(2))
        model = problem([-w for w in worth], [(-INF, weight, sum(weight) // 2)], [(0, 1)] * 10)
        start = 1.0 * (np.cumsum(weight) <= sum(weight) // 2)
        gap = rng.choice([0.05, 0.1, 0.3])
        answer = ask(backend, model, SolveOptions(gap=gap), start)
        cost = model.cost @ answer.values
        assert answer.outcome == "finished"
        assert cost - gap * abs(cost) - 1e-6 <= answer.bound <= least_by_enumeration(model) + 1e-6


@pytest.mark.parametrize("solver", [*backend_names(), "cvxpy SCIP"])
def test_a_gap_is_a_share_of_the_objective_not_of_the_bound(solver):
    # The bound stays at 10 for ever, which is within 99.9% of any cost up to 10,000.
    library, _, inner = solver.partition(" ")
    options = SolveOptions(gap=0.999, solver=inner or None)
    solution = solve_problem(replace(market_split(), offset=10.0), library, options)
    assert (solution.status, solution.notes) == ("feasible", ("stopped within the gap of 0.999",))
    assert solution.bound == pytest.approx(10)


def test_ctrl_c_keeps_the_solution_that_cbc_holds_back():
    def press_ctrl_c(objective, bound):
        # CBC's first bound follows the solution of its feasibility pump.
        if bound is not None:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        solve_problem(market_split(), "mip", on_progress=press_ctrl_c)
    assert caught.value.best.status == "feasible"


def test_scip_on_several_threads_answers_when_it_is_asked_to_stop():
    listener = SimpleNamespace(withholding=lambda _: None, must_stop=lambda: True)
    model = market_split()
    start = np.concatenate([np.zeros(50), model.row_lower, np.zeros(6)])
    answer = load_backend("scip").solve(model, SolveOptions(threads=2), start, listener)
    assert answer.outcome == "stopped"
    assert model.violations(answer.values).max() < 1e-6


def test_an_infinite_time_limit_is_none(solve):
    assert_optimum(solve(KNAPSACK, time_limit=INF), -20)


def test_a_gap_counts_the_constant_and_proves_nothing(solve):
    solution = solve(replace(market_split(), offset=1e6), gap=0.01)
    assert solution.status == "feasible"
    assert solution.notes == ("stopped within the gap of 0.01",)
    assert 0.99 * solution.objective - 1e-6 <= solution.bound <= 1e6 + 1e-6


def test_a_start_is_never_lost_or_taken_for_a_proof(solve):
    model = market_split()
    start = np.concatenate([np.zeros(50), model.row_lower, np.zeros(6)])
    solution = solve(model, start, time_limit=0)
    assert solution.status == "feasible"
    assert solution.objective <= model.row_lower.sum()


def test_threads_and_seeds_can_change_between_solves(solve):
    for threads, seed in ((2, 7), (1, 2**31 - 2)):
        assert_optimum(solve(KNAPSACK, threads=threads, seed=seed, presolve=False), -20)


@pytest.mark.parametrize("options", [{"solver_options": {"bogus": 1}}, {"solver": "bogus"}])
def test_an_unknown_option_or_solver_is_bad_input(solve, options):
    with pytest.raises(InputError, match="bogus"):
        solve(KNAPSACK, **options)


def test_nothing_is_printed(solve, capfd):
    solve(KNAPSACK.relaxed())
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", ["scip", "SCIPY"])
def test_cvxpy_with_another_solver(solver):
    model = compile_problem("hhc", "zero-time-hospital")
    solution = solve_problem(model, "cvxpy", SolveOptions(solver=solver))
    assert_optimum(solution, 91.830952)
    assert solution.solver["name"] == solver.upper()


def test_the_solver_itself_takes_a_start(backend, one_node):
    # With these sides the start is the only solution that a solver could have at the first node.
    model, start = market_split(slack=False), np.arange(62) % 2 * (np.arange(62) < 50) * 1.0
    sides = model.matrix @ start
    model = replace(model, row_lower=sides, row_upper=sides)
    answer = ask(backend, model, SolveOptions(solver_options=one_node), start)
    assert answer.values == pytest.approx(start)
