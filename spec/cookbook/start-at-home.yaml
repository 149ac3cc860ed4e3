# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: start-at-home
version: 1.0.0
extends: hooks
doc: A nurse who has a home starts and ends her route there, with her goods on board.

sets:
  AtHome: {from: travel_from_home, within: K, default: "[]", doc: Nurses who have a home.}
  A:
    # A road may lead from a home where none leads from the depot.
    where: >-
      i != j and not (i == start and j == end)
      and (road[i, j] or len(AtHome) > 0 and (i == start or j == end))

parameters:
  drive_out:
    doc: Travel time to the first stop as given, infinite where there is no road.
    over: k in K, j in V
    from: travel_from_home
    default: drive[start, j]
    min: 0
  drive_back:
    doc: Travel time from the last stop as given, infinite where there is no road.
    over: k in K, i in V
    from: travel_to_home
    default: drive[i, end]
    min: 0
  t_out:
    doc: Travel time to the first stop.
    over: k in K, j in V
    formula: drive_out[k, j] if drive_out[k, j] < inf else 0
  t_back:
    doc: Travel time from the last stop.
    over: k in K, i in V
    formula: drive_back[k, i] if drive_back[k, i] < inf else 0
  c_out:
    doc: Travel cost to the first stop.
    over: k in K, j in V
    from: cost_from_home
    default: nominal(t_out[k, j]) if k in AtHome else c[start, j]
    min: 0
  c_back:
    doc: Travel cost from the last stop.
    over: k in K, i in V
    from: cost_to_home
    default: nominal(t_back[k, i]) if k in AtHome else c[i, end]
    min: 0

uncertainty:
  t_out:
    deviation: deviation * nominal(t_out[k, j]) if k in AtHome else t_hat[start, j]
    level: psi
  t_back:
    deviation: deviation * nominal(t_back[k, i]) if k in AtHome else t_hat[i, end]
    level: psi

expressions:
  leg:
    over: i in V, j in V, k in K
    expr: t_out[k, j] if i == start else t_back[k, i] if j == end else t[i, j]
  leg_cost:
    over: i in V, j in V, k in K
    expr: >-
      (c_out[k, j] if drive_out[k, j] < inf else 0) if i == start
      else (c_back[k, i] if drive_back[k, i] < inf else 0) if j == end
      else c[i, j]

constraints:
  road_out:
    doc: A road leads to the first stop.
    forall: j in V, k in K
    where: drive_out[k, j] == inf
    expr: x[start, j, k] == 0
  road_back:
    doc: A road leads back from the last stop.
    forall: i in V, k in K
    where: drive_back[k, i] == inf
    expr: x[i, end, k] == 0
