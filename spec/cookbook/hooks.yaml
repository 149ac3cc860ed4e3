# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: hooks
version: 1.0.0
extends: hhc
doc: >-
  Changes no rule. It names the parts of a drive, so that several overlays can each replace one
  part without undoing the others.

expressions:
  leg:
    doc: Minutes that vehicle k drives from i to j.
    over: i in V, j in V, _k in K
    expr: t[i, j]
  leg_cost:
    doc: The cost of that drive.
    over: i in V, j in V, _k in K
    expr: c[i, j]
  pause:
    doc: Minutes that vehicle k spends between service at i and the next drive.
    over: _i in V, _k in K
    expr: 0

objective:
  terms:
    travel: sum(leg_cost[i, j, k] * x[i, j, k] for (i, j) in A for k in K)

constraints:
  timing:
    expr: B[j, k] >= B[i, k] + st[i] + pause[i, k] + leg[i, j, k]
  tour_time:
    expr: sum((leg[i, j, k] + st[i]) * x[i, j, k] for (i, j) in A) <= T

routing:
  travel_time: leg
