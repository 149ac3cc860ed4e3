# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: breaks
version: 1.0.0
extends: hooks
doc: >-
  A nurse with `break_minutes` takes one break between two stops. It starts between her
  `break_earliest` and `break_latest`, and she neither drives nor gives care during it.

sets:
  Absent: {from: absent, within: K, default: "[]", doc: "In a replan, nurses who stop work."}
  Rested:
    doc: In a replan, nurses whose break has begun.
    over: k in K
    where: planned_break_start[k] < now
  Resting:
    doc: Nurses who are due a break if they work.
    over: k in K
    where: >-
      break_minutes[k] > 0 and (k in Rested or k not in Absent and break_from[k] <= break_until[k])
  MayRest:
    doc: The stops that each nurse's break may follow. A site that no patient needs is not one.
    over: i in V - {end}, k in Resting
    where: >-
      (i == planned_break_after[k] or i == start and planned_break_after[k] not in V) if k in Rested
      else (i in N | {start} or i in {dc} and len(D2) > 0 or i in {lab} and len(P2) > 0)

parameters:
  break_minutes: {over: [K], default: 0, min: 0, doc: The length of the break.}
  break_earliest: {over: [K], default: 0, min: 0, doc: The earliest start of the break.}
  break_latest:
    doc: The latest start of the break.
    over: k in K
    default: inf
    min: break_earliest[k]
  now: {default: 0, min: 0, doc: "In a replan, the time of the change."}
  planned_break_start: {over: [K], default: inf, doc: When the earlier plan starts the break.}
  planned_break_after:
    doc: The stop before that break, or blank if it comes before the first.
    over: [K]
    within: V
    default: ""
  break_from:
    doc: The earliest start that is still open.
    over: k in K
    formula: planned_break_start[k] if k in Rested else max(break_earliest[k], now)
  break_until:
    doc: The latest start. Another overlay may bring it forward.
    over: k in K
    formula: break_latest[k]

variables:
  rest:
    doc: Whether nurse k takes her break between i and her next stop.
    type: binary
    over: i in V, k in K
    where: (i, k) in MayRest
    # A break that has begun stays where it is.
    lower: k in Rested

expressions:
  pause:
    over: i in V, k in K
    expr: break_minutes[k] * rest[i, k]

constraints:
  one_break:
    doc: A nurse who works takes one break.
    forall: k in Resting - Rested
    expr: sum(rest[i, k] for i in V) == visits[start, k]
  break_on_route:
    doc: The break follows a stop of her own route.
    forall: i in V - {end}, k in Resting - Rested
    expr: rest[i, k] <= visits[i, k]
  break_in_time:
    doc: The stop before the break is over by the break's latest start.
    forall: i in V - {end}, k in Resting - Rested
    when: rest[i, k] == 1
    expr: B[i, k] + st[i] <= break_until[k]
  break_not_early:
    doc: A nurse who is free before her break may start waits for it, and drives on after it.
    forall: (i, j) in A, k in Resting
    where: (i, k) in MayRest and break_from[k] > 0
    when: x[i, j, k] == 1 and rest[i, k] == 1
    expr: B[j, k] >= break_from[k] + break_minutes[k] + leg[i, j, k]

routing:
  break_after: rest
  break_minutes: break_minutes
  break_earliest: break_from
