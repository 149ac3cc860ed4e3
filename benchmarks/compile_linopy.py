"""The model of spec/hhc.yaml written by hand in linopy, for compile.py."""

import warnings

import linopy
import numpy as np
import pandas as pd
import xarray as xr

# A masked variable counts as zero, which is what this model wants.
warnings.filterwarnings("ignore", category=linopy.LinopySemanticsWarning)


def build(day):
    i, j = (pd.Index(day.V, name=name) for name in "ij")
    k, n = pd.Index(day.K, name="k"), pd.Index(day.N, name="i")
    patients, sites = list(day.N), [day.dc, day.lab]
    is_arc, cost, gap = (xr.DataArray(m, coords=[i, j]) for m in (day.is_arc, day.c, day.gap))
    d1, p1, p2, a, b = (
        xr.DataArray(getattr(day, name)[patients], coords=[n])
        for name in ("d1", "p1", "p2", "a", "b")
    )
    samples, centred = (np.flatnonzero(demand) for demand in (day.p2, day.d2))

    model = linopy.Model()
    x = model.add_variables(coords=[i, j, k], binary=True, mask=is_arc, name="x")
    y = model.add_variables(0, coords=[i, j, k], mask=is_arc, name="y")
    w = model.add_variables(0, coords=[i, j, k], mask=is_arc, name="w")
    begin = model.add_variables(0, day.H, coords=[i, k], name="B")
    early = model.add_variables(0, coords=[n, k], name="E")
    late = model.add_variables(0, coords=[n, k], name="L")

    def at(value, nodes):
        return value.sel(i=nodes, drop=True)

    leaves, enters = x.sum("j"), x.sum("i").rename(j="i")
    pickups = y.sum("j") - y.sum("i").rename(j="i")
    drops = w.sum("i").rename(j="i") - w.sum("j")
    visited = at(enters, patients)
    add = model.add_constraints
    add(visited.sum("k") == 1)
    add(at(leaves, samples) - at(enters, day.lab) <= 0)
    add(at(enters, centred) - at(leaves, day.dc) <= 0)
    add(at(leaves, day.start) <= 1)
    add(at(enters, day.end) <= 1)
    add(at(enters, patients + sites) - at(leaves, patients + sites) == 0)
    add(at(enters, sites) <= 1)
    add(begin.rename(i="j") - begin - (day.H + gap) * x >= -day.H, mask=is_arc)
    add(at(pickups, patients).sum("k") == p1 + p2)
    add(at(pickups, day.dc) == 0)
    add(at(drops, patients).sum("k") == d1)
    add(at(drops, sites) == 0)
    add(at(w, day.start).sum("j") - (d1 * visited).sum("i") == 0)
    add(at(pickups, day.lab) + (p2 * visited).sum("i") == 0)
    big_m = day.H + gap.sel(i=samples, j=day.lab, drop=True)
    add(at(begin, day.lab) - at(begin, samples) - big_m * at(leaves, samples) >= -day.H)
    big_m = day.H + gap.sel(i=day.dc, j=centred, drop=True).rename(j="i")
    add(at(begin, centred) - at(begin, day.dc) - big_m * at(leaves, centred) >= -day.H)
    add(early - a * at(leaves, patients) + at(begin, patients) >= 0)
    add(late - at(begin, patients) >= -b)
    add(y + w - day.Q * x <= 0, mask=is_arc)
    add((gap * x).sum(["i", "j"]) <= day.T)
    model.add_objective((cost * x).sum() + early.sum() + late.sum())
    return model


def matrix(model):
    return model.matrices.A


def optimum(model):
    model.solve("highs", io_api="direct", output_flag=False, mip_rel_gap=0, time_limit=60)
    return model.objective.value
