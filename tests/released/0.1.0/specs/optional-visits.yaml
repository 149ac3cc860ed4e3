# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: optional-visits
version: 1.0.0
extends: hhc
doc: A patient with a `skip_cost` may be left out at that cost.

parameters:
  skip_cost: {over: [N], default: inf, min: 0, doc: Cost of not visiting the patient.}

sets:
  Optional: {over: i in N, where: "skip_cost[i] < inf", doc: Patients who may be left out.}

variables:
  skipped: {over: i in N, where: i in Optional, type: binary, doc: Whether i is left out.}

objective:
  terms:
    skipped: sum(skip_cost[i] * skipped[i] for i in Optional)

constraints:
  visit_once:
    doc: Every patient is visited once, or left out.
    expr: sum(x[j, i, k] for j in V for k in K) == 1 - skipped[i]
  pickup_flow:
    expr: sum(y[j, i, k] - y[i, j, k] for i in V for k in K) == (p1[j] + p2[j]) * (1 - skipped[j])
  delivery_flow:
    expr: sum(w[i, j, k] - w[j, i, k] for i in V for k in K) == d1[j] * (1 - skipped[j])
