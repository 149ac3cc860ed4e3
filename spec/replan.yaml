# yaml-language-server: $schema=schema/spec.schema.json
language: 1
name: replan
version: 1.0.0
extends: hhc
doc: >-
  Changes an earlier plan during the day. What has begun stays, each nurse goes on from where she
  is with what she carries, and each change to a promised nurse or time has a cost.

sets:
  Absent: {from: absent, within: K, default: "[]", doc: Nurses who make no further visit.}
  Out: {over: k in K, where: "left_at[k] < inf", doc: Nurses who have set out.}
  Begun:
    doc: The stops at which each nurse has begun.
    over: i in V - {start, end}, k in K
    where: begun_at[k, i] < inf
  Promised:
    doc: The visits of the earlier plan that are still to come.
    over: i in N
    where: now <= planned_start[i] < inf
  Pinned: {over: i in Promised, where: "pinned[i] or also_pinned[i]", doc: Those that must stay.}
  NotOnBoard:
    doc: Visits to come whose goods a nurse has not loaded, and can no longer load.
    over: i in N, k in Out
    where: >-
      (i, k) not in Begun and planned_vehicle[i] != k and not goods_are_alike
      and (i in D1 or i in D2 and any((s, k) in Begun for s in {dc}))

parameters:
  now: {default: 0, min: 0, doc: The time of the change.}
  planned_vehicle: {over: [N], within: K, default: "", doc: Who makes the visit in the earlier plan.}
  planned_start: {over: [N], default: inf, doc: When the earlier plan starts the visit.}
  left_at: {over: [K], default: inf, doc: When the nurse set out.}
  begun_at: {over: [K, V], default: inf, doc: When the nurse began at a stop.}
  reachable_at: {over: [K, V], default: now, doc: The earliest that she can now be at a stop.}
  planned_load:
    doc: What the nurse set out with.
    over: k in K
    default: sum(d1[i] for i in N if planned_vehicle[i] == k)
    min: 0
  goods_are_alike: {default: false, doc: "Whether one patient's goods can serve another."}
  pinned: {over: [N], default: false, doc: Whether the visit keeps its nurse and its time.}
  also_pinned: {over: [N], default: false, doc: "The same, for a visit that `--pin` names."}
  new_nurse_cost: {over: [N], default: 60, min: 0, doc: Cost of not sending the promised nurse.}
  new_time_cost: {over: [N], default: 2, min: 0, doc: Cost of a minute from the promised time.}

variables:
  moved: {over: i in N, where: i in Promised, lower: 0, doc: Minutes from the promised time.}

objective:
  terms:
    new_nurses: >-
      sum(new_nurse_cost[i] * (1 - visits[i, k])
          for i in Promised for k in K if planned_vehicle[i] == k)
    new_times: sum(new_time_cost[i] * moved[i] for i in Promised)

constraints:
  has_set_out:
    doc: A nurse who has set out did so as planned.
    forall: k in Out
    expr: B[start, k] == left_at[k]
  sets_out_later:
    doc: Any other sets out from now on.
    forall: k in K - Out
    expr: B[start, k] >= now
  stays_in:
    doc: An absent nurse does not set out.
    forall: k in Absent - Out
    expr: visits[start, k] == 0
  begun_stays:
    doc: A stop that has begun stays with its nurse.
    forall: (i, k) in Begun
    expr: visits[i, k] == 1
  begun_keeps_its_time:
    doc: It keeps its time too.
    forall: (i, k) in Begun
    expr: B[i, k] == begun_at[k, i]
  goes_on_from_where_she_is:
    doc: Any other stop begins no earlier than the nurse can get there.
    forall: i in V - {start, end}, k in K
    where: (i, k) not in Begun
    when: visits[i, k] == 1
    expr: B[i, k] >= reachable_at[k, i]
  returns_from_where_she_is:
    doc: The same holds for her return.
    forall: k in Out
    when: visits[start, k] == 1
    expr: B[end, k] >= reachable_at[k, end]
  makes_no_further_visit:
    doc: An absent nurse ends the visit that she has begun, hands in her samples and returns.
    forall: i in N, k in Absent & Out
    where: (i, k) not in Begun
    expr: visits[i, k] == 0
  load_at_start: {where: k not in Out}
  carries_what_she_loaded:
    doc: A nurse has the deliveries that she set out with. What she does not deliver stays on board.
    forall: k in Out
    expr: sum(w[start, j, k] for j in V) == planned_load[k] * visits[start, k]
  has_the_goods:
    doc: A nurse does not take over a visit whose goods she does not carry.
    forall: (i, k) in NotOnBoard
    expr: visits[i, k] == 0
  later_than_promised:
    doc: Minutes by which a visit begins after its promised time.
    forall: i in Promised, k in K
    when: visits[i, k] == 1
    expr: moved[i] >= B[i, k] - planned_start[i]
  earlier_than_promised:
    doc: Minutes by which a visit begins before its promised time.
    forall: i in Promised, k in K
    when: visits[i, k] == 1
    expr: moved[i] >= planned_start[i] - B[i, k]
  pin_keeps_its_nurse:
    doc: A pinned visit stays with its nurse.
    forall: i in Pinned, k in K
    where: planned_vehicle[i] == k
    expr: visits[i, k] == 1
  pin_keeps_its_time:
    doc: It keeps its time too.
    forall: i in Pinned, k in K
    where: planned_vehicle[i] == k
    expr: B[i, k] == planned_start[i]

checks:
  pin_has_its_nurse:
    doc: The nurse of a pinned visit still works.
    forall: i in Pinned
    require: planned_vehicle[i] in K - Absent
    message: "{i} is pinned, but its nurse no longer works"
    failure: invalid
  # These two prove nothing, since the spec below may let visits be left out.
  anyone_is_left:
    require: len(K - Absent) > 0 or all(planned_start[i] < now for i in N)
    message: no nurse is left, so a plan must leave visits out, as `priorities` allows
  anyone_has_the_goods:
    forall: i in N
    where: planned_start[i] >= now and len(K - Absent) > 0
    require: any((i, k) not in NotOnBoard for k in K - Absent)
    message: >-
      every nurse has set out without the goods for {i}, so a plan must leave it out, as
      `priorities` allows
  goods_are_at_hand:
    forall: i in N
    where: len(K - Absent) > 0
    require: any((i, k) not in NotOnBoard for k in K - Absent)
    message: every nurse at work has set out without its goods
    failure: unassigned
