"""The model of spec/hhc.yaml written by hand in Pyomo, for compile.py."""

import numpy as np
import pyomo.environ as pyo
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler


def build(day):
    patients, fleet, sites = day.N, day.K, (day.dc, day.lab)
    c, gap, d1, p1, p2, a, b = (
        getattr(day, name).tolist() for name in ("c", "gap", "d1", "p1", "p2", "a", "b")
    )
    horizon = float(day.H)
    arcs = [(i, j) for i, j in np.argwhere(day.is_arc).tolist()]
    heads, tails = ([np.flatnonzero(r).tolist() for r in m] for m in (day.is_arc, day.is_arc.T))

    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(arcs, fleet, domain=pyo.Binary)
    model.y = y = pyo.Var(arcs, fleet, domain=pyo.NonNegativeReals)
    model.w = w = pyo.Var(arcs, fleet, domain=pyo.NonNegativeReals)
    model.B = begin = pyo.Var(day.V, fleet, bounds=(0, horizon))
    model.E = early = pyo.Var(patients, fleet, domain=pyo.NonNegativeReals)
    model.L = late = pyo.Var(patients, fleet, domain=pyo.NonNegativeReals)
    model.rows = pyo.ConstraintList()
    add, total = model.rows.add, pyo.quicksum

    def out(flow, i, k):
        return total(flow[i, j, k] for j in heads[i])

    def into(flow, j, k):
        return total(flow[i, j, k] for i in tails[j])

    def later(i, j, k, used):
        return begin[j, k] - begin[i, k] - (horizon + gap[i][j]) * used >= -horizon

    for i in patients:
        add(total(into(x, i, k) for k in fleet) == 1)
        add(total(out(y, i, k) - into(y, i, k) for k in fleet) == p1[i] + p2[i])
        add(total(into(w, i, k) - out(w, i, k) for k in fleet) == d1[i])
    for k in fleet:
        add(out(x, day.start, k) <= 1)
        add(into(x, day.end, k) <= 1)
        add(out(y, day.dc, k) == into(y, day.dc, k))
        add(out(w, day.start, k) == total(d1[j] * into(x, j, k) for j in patients if d1[j]))
        samples = total(p2[j] * into(x, j, k) for j in patients if p2[j])
        add(into(y, day.lab, k) - out(y, day.lab, k) == samples)
        add(total(gap[i][j] * x[i, j, k] for i, j in arcs) <= day.T)
        for i in sites:
            add(into(x, i, k) == out(x, i, k))
            add(into(x, i, k) <= 1)
            add(into(w, i, k) == out(w, i, k))
        for i in patients:
            visits = out(x, i, k)
            add(into(x, i, k) == visits)
            add(early[i, k] >= a[i] * visits - begin[i, k])
            add(late[i, k] >= begin[i, k] - b[i])
            if p2[i]:
                add(visits <= into(x, day.lab, k))
                add(later(i, day.lab, k, visits))
            if day.d2[i]:
                add(into(x, i, k) <= out(x, day.dc, k))
                add(later(day.dc, i, k, visits))
        for i, j in arcs:
            add(later(i, j, k, x[i, j, k]))
            add(y[i, j, k] + w[i, j, k] <= day.Q * x[i, j, k])
    travel = total(c[i][j] * x[i, j, k] for i, j in arcs for k in fleet)
    model.cost = pyo.Objective(expr=travel + total(early.values()) + total(late.values()))
    return model


def matrix(model):
    return LinearStandardFormCompiler().write(model, mixed_form=True).A


def optimum(model):
    pyo.SolverFactory("appsi_highs").solve(model, timelimit=60, options={"mip_rel_gap": 0})
    return pyo.value(model.cost)
