# yaml-language-server: $schema=schema/spec.schema.json
language: 1
name: week
version: 1.0.0
doc: >-
  Several days of home care. Each patient is seen on the days of one allowed pattern, each nurse
  drives at most one route on each of her working days, and the number of nurses that a patient
  sees has a limit or a cost.

elements:
  start: {from: sites.depot, symbol: "0", doc: "The depot, where a route begins."}
  end: {from: sites.depot, symbol: "n+1", doc: "The depot, where a route ends."}
  dc: {from: sites.dc, optional: true, doc: The dialysis centre.}
  lab: {from: sites.lab, optional: true, symbol: l, doc: The laboratory.}

sets:
  N: {from: patients, doc: Patients.}
  K: {from: vehicles, doc: Nurses.}
  Days: {from: days, default: "range(1, 6)", doc: "The days, in order."}
  V: {formula: "{start} | N | {dc, lab, end}", doc: All nodes.}
  Patterns: {from: patterns, default: "[]", doc: Named choices of days.}
  On: {from: on_days, within: [Patterns, Days], default: "[]", doc: The days of each pattern.}
  Listed:
    doc: The patterns that a patient names.
    from: allowed_patterns
    within: [N, Patterns]
    default: "[]"
  Fitting:
    doc: The patterns that a patient names, or else all that have her number of visits.
    over: i in N, p in Patterns
    where: (i, p) in Listed if any((i, q) in Listed for q in Patterns) else size[p] == f[i]
  Allowed:
    doc: The fitting patterns whose days are far enough apart.
    over: (i, p) in Fitting
    where: closest[p] >= days_apart[i]
  Free:
    doc: Patients whom no pattern fits, and who may be seen on any days.
    over: i in N
    where: not any((i, p) in Fitting for p in Patterns)
  Due:
    doc: Patients who must be seen, since none of their patterns is empty.
    over: i in N
    where: all(size[p] > 0 for p in Patterns if (i, p) in Allowed)
  WorksOn: {from: works_on, within: [K, Days], default: "[]", doc: The days that a nurse names.}
  Duty:
    doc: Each nurse's working days. One who names none works every day.
    over: k in K, d in Days
    where: (k, d) in WorksOn or not any((k, e) in WorksOn for e in Days)
  Skills: {from: skills, default: "[]", doc: All skills.}
  Needs: {from: needs, within: [N, Skills], default: "[]", doc: What each patient needs.}
  Trained: {from: trained, within: [K, Skills], default: "[]", doc: What each nurse can do.}
  Able:
    doc: The nodes that each nurse may go to.
    over: i in V, k in K
    where: i not in N or all(s in Trained[k] for s in Needs[i])
  AtHome: {from: travel_from_home, within: K, default: "[]", doc: Nurses who start and end at home.}
  Watched:
    doc: Patients for whom the number of nurses matters.
    over: i in N
    where: most_visits[i] > 1 and (max_nurses[i] < most_visits[i] or continuity_cost[i] > 0)
  D2: {over: i in N, where: "d2[i] > 0", doc: Patients who get staff or goods from the centre.}
  P2: {over: i in N, where: "p2[i] > 0", doc: Patients who send samples to the lab.}
  A:
    doc: "Arcs: no loops, none into the start or out of the end, and no empty route."
    over: i in V - {end}, j in V - {start}
    where: i != j and not (i == start and j == end)
  Z:
    doc: Arcs between stops that take so little time that start times cannot order them.
    over: i in V - {start, end}, j in V - {start, end}
    where: i != j and st[i] + t[i, j] <= span / 10000
  Close:
    doc: Stops on such an arc.
    over: i in V - {start, end}
    where: any((i, j) in Z or (j, i) in Z for j in V)

parameters:
  f: {over: [N], type: integer, default: 1, min: 1, doc: "Visits, for a patient who names no pattern."}
  days_apart: {over: [N], default: 1, min: 1, doc: Least number of days from one visit to the next.}
  max_nurses: {over: [N], default: inf, min: 1, doc: Most nurses that a patient sees.}
  continuity_cost: {over: [N], default: 0, min: 0, doc: Cost of each nurse beyond the first.}
  size:
    doc: The number of days in a pattern.
    over: p in Patterns
    formula: sum(1 for d in Days if (p, d) in On)
  closest:
    doc: The least number of days from one day of a pattern to the next.
    over: p in Patterns
    formula: >-
      min((abs(position(d, Days) - position(e, Days)) for d in Days for e in Days
           if d != e and (p, d) in On and (p, e) in On), default=inf)
  most_visits:
    doc: The most visits that a patient can get.
    over: i in N
    formula: max((size[p] for p in Patterns if (i, p) in Allowed), default=f[i])
  Q: {over: [K], from: capacity, default: inf, min: 0, doc: The most that a nurse carries.}
  day_capacity: {over: [Days], default: inf, min: 0, doc: The most that anyone carries on a day.}
  T:
    doc: Most minutes of travel and service on a nurse's route.
    over: [K]
    from: max_tour_time
    default: inf
    min: 0
  day_max_tour_time: {over: [Days], default: inf, min: 0, doc: The same for every route of a day.}
  closing: {from: closing_time, default: inf, min: 0, doc: Latest return.}
  shift_start: {over: [K], default: 0, min: 0, doc: A nurse sets out no earlier than this.}
  shift_end: {over: k in K, default: inf, min: "shift_start[k]", doc: She is back by this time.}
  d1: {over: [N], default: 0, min: 0, doc: Delivery from the depot at each visit.}
  d2: {over: [N], default: 0, min: 0, doc: Delivery from the centre; it takes no room.}
  p1: {over: [N], default: 0, min: 0, doc: Pickup for the depot at each visit.}
  p2: {over: [N], default: 0, min: 0, doc: Pickup for the lab at each visit.}
  all_deliveries: {formula: "sum(d1[i] for i in N)", doc: The most that a route could deliver.}
  all_pickups: {formula: "sum(p1[i] + p2[i] for i in N)", doc: The most that a route could collect.}
  st: {over: [V], from: service, default: 0, min: 0, doc: Minutes of service.}
  a: {over: [N], from: earliest, default: 0, doc: No visit starts before this.}
  b: {over: [N], from: latest, default: inf, min: 0, doc: A start after this is late.}
  late_cost: {default: 1, min: 0, doc: Cost of a minute after the window.}
  east: {over: [V], from: x, doc: First coordinate.}
  north: {over: [V], from: y, doc: Second coordinate.}
  t:
    doc: Travel time, infinite where there is no road.
    over: i in V, j in V
    from: travel_time
    default: sqrt((east[i] - east[j]) ** 2 + (north[i] - north[j]) ** 2)
    min: 0
  c: {over: "i in V, j in V", from: travel_cost, default: "t[i, j]", min: 0, doc: Travel cost.}
  travel_from_home: {over: "k in K, j in V", default: "t[start, j]", min: 0, doc: The first drive.}
  travel_to_home: {over: "k in K, i in V", default: "t[i, end]", min: 0, doc: The last drive.}
  cost_from_home:
    over: k in K, j in V
    default: travel_from_home[k, j] if k in AtHome else c[start, j]
    min: 0
  cost_to_home:
    over: k in K, i in V
    default: travel_to_home[k, i] if k in AtHome else c[i, end]
    min: 0
  span:
    doc: About how long a route could take. It only says which times count as next to none.
    formula: >-
      max(max((a[i] for i in N), default=0), max((shift_start[k] for k in K), default=0))
      + max((travel_from_home[k, j] for k in K for j in V if travel_from_home[k, j] < inf), default=0)
      + max((travel_to_home[k, i] for k in K for i in V if travel_to_home[k, i] < inf), default=0)
      + sum(st[i] + max((t[i, j] for j in V if t[i, j] < inf), default=0) for i in V - {end})

variables:
  x:
    doc: Whether nurse k drives from i straight to j on day d.
    type: binary
    over: i in V, j in V, k in K, d in Days
    where: (k, d) in Duty and drivable[i, j, k]
  pick:
    doc: Whether patient i gets pattern p.
    type: binary
    over: i in N, p in Patterns
    where: (i, p) in Allowed
  free_day:
    doc: Whether a patient with no pattern is seen on day d.
    type: binary
    over: i in N, d in Days
    where: i in Free
  sees:
    doc: Whether nurse k sees patient i at all.
    type: binary
    over: i in N, k in K
    where: i in Watched
  strangers:
    doc: The nurses that a patient sees beyond the first.
    over: i in N
    where: i in Watched and continuity_cost[i] > 0
    lower: 0
  B:
    doc: When nurse k begins service at i on day d.
    over: i in V, k in K, d in Days
    where: (k, d) in Duty
    lower: shift_start[k] if i == start else max(0, a[i]) if i in N else 0
  L:
    doc: Minutes late.
    over: i in N, k in K, d in Days
    where: (k, d) in Duty and b[i] < inf
    lower: 0
  w:
    doc: Deliveries on board between i and j.
    over: i in V, j in V, k in K, d in Days
    where: all_deliveries > 0 and (k, d) in Duty and drivable[i, j, k]
    lower: 0
  y:
    doc: Pickups on board between i and j.
    over: i in V, j in V, k in K, d in Days
    where: all_pickups > 0 and (k, d) in Duty and drivable[i, j, k]
    lower: 0
  order:
    doc: A stop's place on its route, where time cannot tell.
    over: i in V, k in K, d in Days
    where: i in Close and (k, d) in Duty
    lower: 0
    upper: len(V)

expressions:
  leg:
    doc: Minutes that nurse k drives from i to j.
    over: i in V, j in V, k in K
    expr: travel_from_home[k, j] if i == start else travel_to_home[k, i] if j == end else t[i, j]
  leg_cost:
    doc: The cost of that drive.
    over: i in V, j in V, k in K
    expr: cost_from_home[k, j] if i == start else cost_to_home[k, i] if j == end else c[i, j]
  drivable:
    doc: Whether there is a road from i to j, and nurse k may go to both.
    over: i in V, j in V, k in K
    expr: (i, j) in A and (i, k) in Able and (j, k) in Able and leg[i, j, k] < inf
  visits:
    doc: 1 if nurse k leaves i on day d, else 0.
    over: i in V, k in K, d in Days
    expr: sum(x[i, j, k, d] for j in V)
  due:
    doc: 1 if patient i is to be seen on day d, else 0.
    over: i in N, d in Days
    expr: free_day[i, d] + sum(pick[i, p] for p in Patterns if (p, d) in On)
  load:
    doc: All that is on board between i and j.
    over: i in V, j in V, k in K, d in Days
    expr: y[i, j, k, d] + w[i, j, k, d]

objective:
  doc: Travel cost, plus the cost of late visits and of further nurses for a patient.
  terms:
    travel: >-
      sum(leg_cost[i, j, k] * x[i, j, k, d] for (i, j) in A for (k, d) in Duty if drivable[i, j, k])
    lateness: late_cost * sum(L[i, k, d] for i in N for (k, d) in Duty)
    continuity: sum(continuity_cost[i] * strangers[i] for i in Watched)
  tie_break: >-
    sum(B[i, k, d] for i in V for (k, d) in Duty)
    + sum(load[i, j, k, d] for (i, j) in A for (k, d) in Duty)

constraints:
  one_pattern:
    doc: A patient gets one of her patterns.
    forall: i in N - Free
    expr: sum(pick[i, p] for p in Patterns) == 1
  number_of_visits:
    doc: A patient with no pattern gets her number of visits.
    forall: i in Free
    expr: sum(free_day[i, d] for d in Days) == f[i]
  spread:
    doc: The visits of a patient with no pattern are far enough apart.
    forall: i in Free, d in Days, e in Days
    where: 0 < position(e, Days) - position(d, Days) < days_apart[i]
    expr: free_day[i, d] + free_day[i, e] <= 1
  visit_when_due:
    doc: A patient is seen once on each of her days, and on no other.
    forall: i in N, d in Days
    expr: sum(visits[i, k, d] for k in K) == due[i, d]
  leave_depot:
    doc: A nurse drives at most one route a day.
    forall: (k, d) in Duty
    expr: visits[start, k, d] <= 1
  flow:
    doc: A nurse leaves each stop that she enters.
    forall: i in N | {dc, lab}, (k, d) in Duty
    expr: sum(x[j, i, k, d] for j in V) == visits[i, k, d]
  site_once:
    doc: A route passes the centre and the lab at most once each.
    forall: i in {dc, lab}, (k, d) in Duty
    expr: visits[i, k, d] <= 1
  timing:
    doc: Service begins only after the service and the drive before it.
    forall: (i, j) in A, (k, d) in Duty
    where: drivable[i, j, k]
    when: x[i, j, k, d] == 1
    expr: B[j, k, d] >= B[i, k, d] + st[i] + leg[i, j, k]
  order_on_arcs:
    doc: Stops with no time between them still come one after the other.
    forall: (i, j) in Z, (k, d) in Duty
    when: x[i, j, k, d] == 1
    expr: order[j, k, d] >= order[i, k, d] + 1
  lateness:
    doc: Minutes by which service begins after the window.
    forall: i in N, (k, d) in Duty
    where: b[i] < inf
    expr: L[i, k, d] >= B[i, k, d] - b[i]
  back_in_time:
    doc: A nurse is back by the end of her shift, and by closing time.
    forall: (k, d) in Duty
    expr: B[end, k, d] <= min(shift_end[k], closing)
  tour_time:
    doc: Travel and service fit the tour time; waiting does not count.
    forall: (k, d) in Duty
    expr: >-
      sum((leg[i, j, k] + st[i]) * x[i, j, k, d] for (i, j) in A if drivable[i, j, k])
      <= min(T[k], day_max_tour_time[d])
  seen:
    doc: A nurse who makes a visit counts among the patient's nurses.
    forall: i in Watched, (k, d) in Duty
    expr: sees[i, k] >= visits[i, k, d]
  continuity_limit:
    doc: A patient sees no more nurses than her limit.
    forall: i in Watched
    expr: sum(sees[i, k] for k in K) <= max_nurses[i]
  further_nurses:
    doc: Counts the nurses beyond the first.
    forall: i in Watched
    where: continuity_cost[i] > 0
    expr: strangers[i] >= sum(sees[i, k] for k in K) - 1
  delivery_flow:
    doc: A visit drops the patient's delivery, and the centre and the lab take none.
    forall: j in N | {dc, lab}, (k, d) in Duty
    where: all_deliveries > 0
    expr: >-
      sum(w[i, j, k, d] - w[j, i, k, d] for i in V) == (d1[j] * visits[j, k, d] if j in N else 0)
  pickup_flow:
    doc: A visit loads the patient's pickups, and the centre takes none.
    forall: j in N | {dc}, (k, d) in Duty
    where: all_pickups > 0
    expr: >-
      sum(y[j, i, k, d] - y[i, j, k, d] for i in V)
      == ((p1[j] + p2[j]) * visits[j, k, d] if j in N else 0)
  unload_at_lab:
    doc: The lab takes all samples.
    forall: (k, d) in Duty
    where: all_pickups > 0
    expr: >-
      sum(y[i, lab, k, d] - y[lab, i, k, d] for i in V) == sum(p2[j] * visits[j, k, d] for j in P2)
  capacity:
    doc: The load fits, and travels only on arcs that the nurse drives.
    forall: (i, j) in A, (k, d) in Duty
    where: all_deliveries + all_pickups > 0 and drivable[i, j, k]
    expr: >-
      load[i, j, k, d] <= min(Q[k], day_capacity[d], all_deliveries + all_pickups) * x[i, j, k, d]
  lab_on_route:
    doc: A nurse who collects samples goes to the lab.
    forall: i in P2, (k, d) in Duty
    expr: visits[i, k, d] <= visits[lab, k, d]
  centre_on_route:
    doc: A nurse who delivers from the centre goes to the centre.
    forall: i in D2, (k, d) in Duty
    expr: visits[i, k, d] <= visits[dc, k, d]
  lab_after_sample:
    doc: The lab comes after each patient with samples.
    forall: i in P2, (k, d) in Duty
    when: visits[i, k, d] == 1
    expr: B[lab, k, d] >= B[i, k, d] + st[i]
  centre_before_visit:
    doc: The centre comes before each patient who needs it.
    forall: i in D2, (k, d) in Duty
    when: visits[i, k, d] == 1
    expr: B[i, k, d] >= B[dc, k, d] + st[dc]
  order_of_lab:
    doc: The lab comes after a patient with samples, also with no time between them.
    forall: i in P2 & Close, (k, d) in Duty
    where: lab in Close
    when: visits[i, k, d] == 1
    expr: order[lab, k, d] >= order[i, k, d] + 1
  order_of_centre:
    doc: The centre comes before a patient who needs it, also with no time between them.
    forall: i in D2 & Close, (k, d) in Duty
    where: dc in Close
    when: visits[i, k, d] == 1
    expr: order[i, k, d] >= order[dc, k, d] + 1

checks:
  has_pattern:
    doc: One of a patient's patterns has its days far enough apart.
    forall: i in N - Free
    require: any((i, p) in Allowed for p in Patterns)
    message: "no choice of days for {i} keeps the visits {days_apart[i]} days apart"
    rests_on: [one_pattern]
  has_days:
    doc: The days hold a patient's visits.
    forall: i in Free
    require: (f[i] - 1) * ceil(days_apart[i]) < len(Days)
    message: "the {f[i]} visits of {i}, {days_apart[i]} day(s) apart, do not fit in {len(Days)} days"
    rests_on: [number_of_visits, spread]
  has_nurse:
    doc: A nurse with the skills works on every day of one of the patient's patterns.
    forall: i in N - Free
    where: any((i, p) in Allowed for p in Patterns)
    require: >-
      any(all(any((k, d) in Duty and (i, k) in Able for k in K) for d in Days if (p, d) in On)
          for p in Patterns if (i, p) in Allowed)
    message: "each choice of days for {i} has a day on which no nurse with the skills works"
    rests_on: [one_pattern, visit_when_due]
  has_one_nurse:
    doc: If a patient may see only one nurse, one works on all the days of a pattern.
    forall: i in Due - Free
    where: max_nurses[i] < 2 and any((i, p) in Allowed for p in Patterns)
    require: >-
      any(all((k, d) in Duty for d in Days if (p, d) in On)
          for p in Patterns for k in K if (i, p) in Allowed and (i, k) in Able)
    message: "{i} may see only one nurse, and none with the skills works on all her days"
    rests_on: [one_pattern, visit_when_due, seen, continuity_limit]
  load_fits:
    doc: Some nurse can carry each patient's goods.
    forall: i in Due
    require: max(d1[i], p1[i] + p2[i]) <= max((Q[k] for k in K), default=inf) + 1e-6
    message: "no nurse can carry the {max(d1[i], p1[i] + p2[i])} of {i}"
    rests_on: [one_pattern, number_of_visits, visit_when_due, delivery_flow, pickup_flow, capacity]

routing:
  arc: x
  visits: Due
  start_time: B
  load: load
  travel_time: leg
  service_time: st
  earliest: a
  latest: b
  start: start
  end: end
