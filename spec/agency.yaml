# yaml-language-server: $schema=schema/spec.schema.json
language: 1
name: agency
version: 1.0.0
doc: >-
  An agency's day: nurses with shifts, homes, breaks and skills, and visits that may be left out.
  Each rule applies only where its column is filled.
extends:
  - hhc
  - shift-hours
  - start-at-home
  - breaks
  - nurse-skills
  - usual-nurse
  - several-windows
  - double-visits
  - balanced-workload
  - priorities
  - sites-in-order
  - pins

sets:
  Skills: {default: "[]"}
  Able:
    doc: The nurses who have the skills for each visit.
    over: i in N, k in K
    where: all(s in Trained[k] for s in Needs[i])
  Available:
    doc: Those of them who still work.
    over: (i, k) in Able
    where: k not in Absent
  HasPin:
    doc: Visits with a pinned nurse or time.
    over: i in N
    where: pinned_nurse[i] in K or pinned_start[i] < inf

parameters:
  Q: {over: [K], default: inf, doc: The most that a nurse carries.}
  T: {over: [K], default: inf, doc: Most minutes of travel and service on a nurse's route.}
  planned_load: {over: [K], default: 0, min: 0, doc: "In a replan, what a nurse set out with."}
  deliveries:
    doc: No nurse sets out with more than this.
    formula: max(sum(d1[i] for i in N), max((planned_load[k] for k in K), default=0))
  pickups: {formula: "sum(p1[i] + p2[i] for i in N)", doc: All that is collected.}
  max_early: {over: [N], default: inf, min: 0, doc: Most minutes that a visit may begin early.}
  max_late: {over: [N], default: inf, min: 0, doc: Most minutes that a visit may begin late.}
  change_cost: {default: 15}
  balance_cost: {default: 0}
  # A pin that cannot be kept must not cost the day its plan.
  importance:
    doc: A pinned visit outranks all visits that have no pin, taken together.
    over: i in N
    formula: 1 + priority[i] + (sum(1 + priority[j] for j in N - HasPin) if i in HasPin else 0)
  skip_cost: {default: "drop_cost * importance[i]"}
  # A break is due only if it fits in the shift, so one break window can serve all nurses.
  break_from:
    formula: planned_break_start[k] if k in Rested else max(break_earliest[k], shift_start[k], now)
  break_until:
    formula: min(break_latest[k], min(shift_end[k], closing) - break_minutes[k])
  most_travel:
    formula: >-
      sum(max((c[i, j] for i in V if road[i, j]), default=0) * (1 if j in N else len(K))
          for j in V - {start})
      + sum(max((c_out[k, j] for j in V if drive_out[k, j] < inf), default=0)
            + max((c_back[k, i] for i in V if drive_back[k, i] < inf), default=0) for k in AtHome)
  # The next two are no part of the model: they serve the reasons for leaving a visit out.
  reached:
    doc: When nurse k can be at i at the earliest.
    over: i in N, k in K
    formula: max(shift_start[k], now) + drive_out[k, i]
  left_by:
    doc: When she must begin there at the latest, to be back in time.
    over: i in N, k in K
    formula: >-
      min(shift_end[k], closing) - drive_back[k, i] - st[i] if drive_back[k, i] < inf else -inf

variables:
  y: {where: "pickups > 0 and (i, j) in A"}
  w: {where: "deliveries > 0 and (i, j) in A"}
  E: {upper: "max_early[i]"}
  L: {upper: "max_late[i]"}
  longest: {where: balance_cost > 0}

constraints:
  capacity:
    where: deliveries + pickups > 0
    expr: y[i, j, k] + w[i, j, k] <= min(Q[k], deliveries + pickups) * x[i, j, k]
  tour_time:
    expr: sum((leg[i, j, k] + st[i]) * x[i, j, k] for (i, j) in A) <= T[k]
  nurse_is_pinned:
    doc: No other than the pinned nurse makes the visit.
    where: pinned_nurse[i] in K and pinned_nurse[i] != k
    expr: visits[i, k] == 0
  pinned_is_made: null
  longest_route:
    where: balance_cost > 0
    expr: sum((leg[i, j, k] + st[i]) * x[i, j, k] for (i, j) in A) <= longest

measures:
  longest:
    expr: max((sum((leg[i, j, k] + st[i]) * x[i, j, k] for (i, j) in A) for k in K), default=0)

# The first of these that fails for a visit that is left out is given as the reason.
checks:
  anyone_works:
    forall: _i in N
    require: len(K - Absent) > 0
    message: no nurse works
    failure: unassigned
  someone_has_the_skills:
    forall: i in N
    require: any((i, k) in Available for k in K)
    message: no nurse at work has the skills that it needs
    failure: unassigned
  its_nurse_can_come:
    forall: i in HasPin, k in K
    where: pinned_nurse[i] == k
    require: (i, k) in Available
    message: "it is pinned to {k}, who {'no longer works' if k in Absent else 'lacks a skill for it'}"
    failure: unassigned
  a_road_leads_there:
    forall: i in N
    require: >-
      any(road[j, i] for j in V - {i}) and any(road[i, j] for j in V - {i})
      or any(drive_out[k, i] + drive_back[k, i] < inf for k in K)
    message: no road leads there and back
    failure: unassigned
  someone_can_carry_it:
    forall: i in N
    require: any(max(d1[i], p1[i] + p2[i]) <= Q[k] + 1e-6 for k in K if (i, k) in Available)
    message: "its load of {max(d1[i], p1[i] + p2[i])} is more than a nurse can carry"
    failure: unassigned
  a_shift_is_long_enough:
    forall: i in N
    require: >-
      any(reached[i, k] <= left_by[i, k] and drive_out[k, i] + st[i] + drive_back[k, i] <= T[k]
          for k in K if (i, k) in Available)
    message: the visit and the drive take longer than any nurse with the skills has
    failure: unassigned
  a_shift_meets_its_window:
    forall: i in N
    require: >-
      any(max(reached[i, k], opens[i, n] - max_early[i])
          <= min(left_by[i, k], closes[i, n] + max_late[i])
          for k in K for n in Choices
          if (i, k) in Available and ((i, n) in Windows or i not in Flexible and n == 1))
    message: no nurse with the skills can be there within its time window
    failure: unassigned
  a_shift_meets_its_pin:
    forall: i in HasPin
    where: pinned_start[i] < inf
    require: any(reached[i, k] <= pinned_start[i] <= left_by[i, k] for k in K if (i, k) in Available)
    message: no nurse with the skills can be there at its pinned time
    failure: unassigned
  two_nurses_have_the_skills:
    forall: i in N, j in N
    where: (i, j) in Pairs or (j, i) in Pairs
    require: any((i, k) in Available and (j, m) in Available for k in K for m in K if k != m)
    message: "it is made together with {j}, and no two nurses at work have the skills for both"
    failure: unassigned
