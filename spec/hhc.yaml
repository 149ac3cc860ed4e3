# yaml-language-server: $schema=schema/spec.schema.json
language: 1
name: hhc
version: 1.0.0
doc: >-
  Home care for peritoneal dialysis patients as a robust vehicle routing problem, after Issabakhsh,
  Hosseini-Motlagh, Pishvaee and Saghafi Nia. `eq` gives the paper's equation numbers;
  docs/errata.md lists where this spec corrects them.

elements:
  start: {from: sites.depot, symbol: "0", doc: "The depot, where a route begins."}
  end: {from: sites.depot, symbol: "n+1", doc: "The depot, where a route ends."}
  dc: {from: sites.dc, optional: true, doc: The dialysis centre.}
  lab: {from: sites.lab, optional: true, symbol: l, doc: The laboratory.}

sets:
  N: {from: patients, doc: Patients.}
  K: {from: vehicles, doc: Vehicles.}
  V: {formula: "{start} | N | {dc, lab, end}", doc: All nodes.}
  D1: {over: i in N, where: "d1[i] > 0", doc: Patients who get goods from the depot.}
  D2: {over: i in N, where: "d2[i] > 0", doc: Patients who get staff or goods from the centre.}
  P1: {over: i in N, where: "p1[i] > 0", doc: Patients who send goods back to the depot.}
  P2: {over: i in N, where: "p2[i] > 0", doc: Patients who send samples to the lab.}
  A:
    doc: "Arcs: no loops, none into the start or out of the end, and no empty route."
    over: i in V - {end}, j in V - {start}
    where: i != j and road[i, j] and not (i == start and j == end)
  Z:
    doc: Pairs of stops with so little time between them that start times cannot order them.
    over: i in V - {start, end}, j in V - {start, end}
    where: i != j and st[i] + t[i, j] <= min(H / 10000, 1)

parameters:
  Q: {from: capacity, min: 0, doc: Capacity of a vehicle.}
  T: {from: max_tour_time, min: 0, doc: Most minutes of travel and service on a route.}
  closing: {from: closing_time, default: inf, min: 0, doc: Latest return to the depot.}
  d1: {over: [N], from: d1, default: 0, min: 0, doc: Delivery from the depot.}
  d2: {over: [N], from: d2, default: 0, min: 0, doc: Delivery from the centre; it takes no room.}
  p1: {over: [N], from: p1, default: 0, min: 0, doc: Pickup for the depot.}
  p2: {over: [N], from: p2, default: 0, min: 0, doc: Pickup for the lab.}
  st: {over: [V], from: service, default: 0, min: 0, doc: Service time.}
  a: {over: [N], from: earliest, default: 0, doc: Start of the time window.}
  b: {over: [N], from: latest, default: inf, min: 0, doc: End of the time window.}
  early_cost: {from: early_cost, default: 1, min: 0, doc: Cost of a minute before the window.}
  late_cost: {from: late_cost, default: 1, min: 0, doc: Cost of a minute after the window.}
  east: {over: [V], from: x, doc: First coordinate.}
  north: {over: [V], from: y, doc: Second coordinate.}
  drive:
    doc: Travel time as given, infinite where there is no road.
    over: i in V, j in V
    from: travel_time
    default: sqrt((east[i] - east[j]) ** 2 + (north[i] - north[j]) ** 2)
    min: 0
  road:
    doc: Whether a road leads from i to j.
    over: i in V, j in V
    formula: drive[i, j] < inf
  t:
    doc: Travel time.
    over: i in V, j in V
    formula: drive[i, j] if road[i, j] else 0
  c:
    doc: Travel cost.
    over: i in V, j in V
    from: travel_cost
    default: nominal(t[i, j])
    min: 0
  deviation: {from: deviation, min: 0, doc: "The share of a travel time that is uncertain, needed if psi > 0."}
  t_hat:
    doc: How far a travel time strays at level 1.
    symbol: \hat{t}
    over: i in V, j in V
    from: travel_deviation
    default: deviation * nominal(t[i, j])
    min: 0
  psi: {from: psi, default: 0, min: 0, symbol: \Psi, doc: Level of uncertainty.}
  H:
    doc: >-
      The latest start of any service. Unless the instance gives it, this is only an estimate of
      the day's length, and limits nothing.
    from: horizon
    default: >-
      max(0, max((a[i] for i in N), default=0))
      + sum(highest(st[i]) + max(highest(t[i, j]) for j in V) for i in V - {end})
    min: 0
  # The next two are no part of the model: they serve the check `trip_fits`.
  trip:
    doc: Minutes of a route that serves only i.
    over: i in N
    formula: >-
      highest(st[start])
      + (highest(t[start, dc] + st[dc] + t[dc, i]) if i in D2 else highest(t[start, i]))
      + highest(st[i])
      + (highest(t[i, lab] + st[lab] + t[lab, end]) if i in P2 else highest(t[i, end]))
  shortcuts:
    doc: The most that detours can save on such a route; 0 where the triangle inequality holds.
    formula: >-
      sum(max(max(0, highest(t[s, j]) - highest(t[s, h] + st[h] + t[h, j]))
              for s in {start, dc} for h in V)
          + max(max(0, highest(t[j, s]) - highest(t[j, h] + st[h] + t[h, s]))
                for s in {lab, end} for h in V)
          for j in V)

uncertainty:
  t:
    eq: [26, 27, 28]
    doc: Each travel time lies anywhere within psi * t_hat of t.
    deviation: t_hat
    level: psi

variables:
  x:
    eq: 20
    doc: Whether vehicle k drives from i straight to j.
    type: binary
    over: i in V, j in V, k in K
    where: (i, j) in A
  y:
    eq: 21
    doc: Pickups on board between i and j.
    over: i in V, j in V, k in K
    where: (i, j) in A
    lower: 0
  B:
    eq: 22
    doc: When vehicle k begins service at i.
    over: i in V, k in K
    lower: 0
    upper: H
  w:
    eq: 23
    doc: Deliveries on board between i and j.
    over: i in V, j in V, k in K
    where: (i, j) in A
    lower: 0
  E: {eq: 24, doc: Minutes early., over: "i in N, k in K", lower: 0}
  L: {eq: 25, doc: Minutes late., over: "i in N, k in K", lower: 0}
  order:
    doc: A stop's place on its route, where time cannot tell.
    over: i in V - {start, end}, k in K
    where: any((i, j) in Z or (j, i) in Z for j in V)
    lower: 0
    upper: len(V)

expressions:
  visits:
    doc: 1 if vehicle k leaves i, else 0.
    over: i in V, k in K
    expr: sum(x[i, j, k] for j in V)
  load:
    doc: All that is on board between i and j.
    over: i in V, j in V, k in K
    expr: y[i, j, k] + w[i, j, k]

objective:
  eq: 1
  doc: Travel cost, plus the cost of missing time windows.
  sense: minimize
  terms:
    travel: sum(c[i, j] * x[i, j, k] for (i, j) in A for k in K)
    earliness: early_cost * sum(E[i, k] for i in N for k in K)
    lateness: late_cost * sum(L[i, k] for i in N for k in K)
  # Among equally good schedules: wait no longer and carry no more than needed.
  tie_break: sum(B[i, k] for i in V for k in K) + sum(load[i, j, k] for (i, j) in A for k in K)

constraints:
  visit_once:
    eq: 2
    doc: Every patient is visited once.
    forall: i in N
    expr: sum(x[j, i, k] for j in V for k in K) == 1
  lab_on_route:
    eq: 3
    doc: A vehicle that collects samples goes to the lab.
    forall: i in P2, k in K
    expr: visits[i, k] <= sum(x[j, lab, k] for j in V)
  centre_on_route:
    eq: 4
    doc: A vehicle that delivers from the centre goes to the centre.
    forall: i in D2, k in K
    expr: sum(x[j, i, k] for j in V) <= visits[dc, k]
  leave_depot:
    eq: 5
    doc: A vehicle leaves the depot at most once.
    forall: k in K
    expr: sum(x[start, i, k] for i in V) <= 1
  return_to_depot:
    eq: 6
    doc: A vehicle returns to the depot at most once.
    forall: k in K
    expr: sum(x[i, end, k] for i in V) <= 1
  flow:
    eq: 7
    doc: A vehicle leaves each stop that it enters.
    forall: i in N | {dc, lab}, k in K
    expr: sum(x[j, i, k] for j in V) == sum(x[i, j, k] for j in V)
  site_once:
    eq: 8
    doc: A vehicle visits the centre and the lab at most once each.
    forall: i in {dc, lab}, k in K
    expr: sum(x[j, i, k] for j in V) <= 1
  timing:
    eq: [9, 29]
    doc: Service begins only after the service and the drive before it.
    forall: (i, j) in A, k in K
    when: x[i, j, k] == 1
    expr: B[j, k] >= B[i, k] + st[i] + t[i, j]
  pickup_flow:
    eq: 10
    doc: A visit loads the patient's pickups.
    forall: j in N
    expr: sum(y[j, i, k] - y[i, j, k] for i in V for k in K) == p1[j] + p2[j]
  pickup_past_centre:
    eq: 10
    doc: Pickups stay on their vehicle at the centre.
    forall: k in K
    expr: sum(y[dc, i, k] - y[i, dc, k] for i in V) == 0
  delivery_flow:
    eq: 11
    doc: A visit drops the patient's delivery.
    forall: j in N
    expr: sum(w[i, j, k] - w[j, i, k] for i in V for k in K) == d1[j]
  delivery_past_sites:
    eq: 11
    doc: Deliveries stay on their vehicle at the centre and the lab.
    forall: j in {dc, lab}, k in K
    expr: sum(w[i, j, k] - w[j, i, k] for i in V) == 0
  load_at_start:
    eq: 12
    doc: A vehicle leaves with the deliveries of all its patients.
    forall: k in K
    expr: sum(w[start, i, k] for i in V) == sum(d1[j] * x[i, j, k] for i in V for j in D1)
  unload_at_lab:
    eq: 13
    doc: The lab takes all samples.
    forall: k in K
    expr: >-
      sum(y[i, lab, k] - y[lab, i, k] for i in V) == sum(p2[j] * x[i, j, k] for i in V for j in P2)
  lab_after_sample:
    eq: [14, 30]
    doc: The lab comes after each patient with samples.
    forall: i in P2, k in K
    when: visits[i, k] == 1
    expr: B[lab, k] >= B[i, k] + st[i] + t[i, lab]
  centre_before_visit:
    eq: [15, 31]
    doc: The centre comes before each patient who needs it.
    forall: i in D2, k in K
    when: visits[i, k] == 1
    expr: B[i, k] >= B[dc, k] + st[dc] + t[dc, i]
  earliness:
    eq: 16
    doc: Minutes by which service begins before the window.
    forall: i in N, k in K
    expr: E[i, k] >= a[i] * visits[i, k] - B[i, k]
  lateness:
    eq: 17
    doc: Minutes by which service begins after the window.
    forall: i in N, k in K
    expr: L[i, k] >= B[i, k] - b[i]
  capacity:
    eq: 18
    doc: The load fits, and travels only on arcs that the vehicle drives.
    forall: (i, j) in A, k in K
    expr: y[i, j, k] + w[i, j, k] <= Q * x[i, j, k]
  tour_time:
    eq: [19, 32]
    doc: Travel and service fit the tour time; waiting does not count.
    forall: k in K
    expr: sum((t[i, j] + st[i]) * x[i, j, k] for (i, j) in A) <= T
  closing_time:
    doc: A vehicle is back by closing time.
    forall: k in K
    expr: B[end, k] <= closing
  # Where no time passes, (9), (14) and (15) allow cycles and either order. These three do not.
  order_on_arcs:
    doc: Stops with no time between them still come one after the other.
    forall: (i, j) in Z & A, k in K
    when: x[i, j, k] == 1
    expr: order[j, k] >= order[i, k] + 1
  order_of_lab:
    doc: The lab comes after a patient with samples, also with no time between them.
    forall: i in P2, k in K
    where: (i, lab) in Z
    when: visits[i, k] == 1
    expr: order[lab, k] >= order[i, k] + 1
  order_of_centre:
    doc: The centre comes before a patient who needs it, also with no time between them.
    forall: i in D2, k in K
    where: (dc, i) in Z
    when: visits[i, k] == 1
    expr: order[i, k] >= order[dc, k] + 1

# Plain causes for having no plan. Each follows from the constraints in `rests_on`, and is dropped
# when an overlay changes one of them. While all that is as shipped, a failed one ends a solve.
checks:
  has_vehicles:
    doc: Patients need a vehicle.
    require: len(K) > 0 or len(N) == 0
    message: there are patients, but no vehicles
    rests_on: [visit_once]
  has_roads:
    doc: A road leads to each patient, and one leads away.
    forall: i in N
    require: any((j, i) in A for j in V) and any((i, j) in A for j in V)
    message: "no road leads {'away from' if any((j, i) in A for j in V) else 'to'} {i}"
    rests_on: [visit_once, flow]
  delivery_fits:
    doc: Each delivery fits in a vehicle.
    forall: i in N
    require: d1[i] <= Q + 1e-6
    message: "{i} needs {d1[i]}, capacity is {Q}"
    rests_on: [visit_once, delivery_flow, capacity]
  pickup_fits:
    doc: Each patient's pickups fit in a vehicle.
    forall: i in N
    require: p1[i] + p2[i] <= Q + 1e-6
    message: "{i} hands over {p1[i] + p2[i]}, capacity is {Q}"
    rests_on: [visit_once, flow, pickup_flow, capacity]
  fleet_delivers:
    doc: All deliveries fit in the fleet.
    where: len(K) > 0
    require: sum(d1[i] for i in N) <= len(K) * Q + 1e-6
    message: "the patients need {sum(d1[i] for i in N)} in all, the fleet holds {len(K) * Q}"
    rests_on: [visit_once, leave_depot, load_at_start, capacity]
  fleet_collects:
    doc: All pickups for the depot fit in the fleet.
    where: len(K) > 0
    require: sum(p1[i] for i in N) <= len(K) * Q + 1e-6
    message: "{sum(p1[i] for i in N)} in all goes back to the depot, the fleet holds {len(K) * Q}"
    rests_on: [visit_once, return_to_depot, pickup_flow, pickup_past_centre, unload_at_lab, capacity]
  fleet_takes_samples:
    doc: All pickups for the lab fit in the fleet.
    where: len(K) > 0
    require: sum(p2[i] for i in N) <= len(K) * Q + 1e-6
    message: "{sum(p2[i] for i in N)} in all goes to the lab, the fleet holds {len(K) * Q}"
    rests_on: [visit_once, site_once, unload_at_lab, capacity]
  large_deliveries:
    doc: Deliveries of more than half the capacity need a vehicle each.
    where: len(K) > 0
    require: sum(1 for i in N if 2 * d1[i] > Q + 1e-6) <= len(K)
    message: >-
      {sum(1 for i in N if 2 * d1[i] > Q + 1e-6)} patients each need more than half the capacity
      of {Q} and cannot share a vehicle, the fleet has {len(K)}
    rests_on: [visit_once, leave_depot, load_at_start, capacity]
  trip_fits:
    doc: A route for one patient alone fits the tour time and ends by closing time.
    forall: i in N
    require: (1 - 1e-12) * trip[i] - shortcuts <= min(T, closing) + 1e-6
    message: >-
      depot, {'dc, ' if i in D2 else ''}{i}, {'lab, ' if i in P2 else ''}depot takes {trip[i]}
      minutes, {'the limit' if T <= closing else 'closing time'} is {min(T, closing)}
    rests_on: [visit_once, lab_on_route, centre_on_route, leave_depot, flow, site_once, timing,
               lab_after_sample, centre_before_visit, tour_time, closing_time, order_on_arcs,
               order_of_lab, order_of_centre]
  fleet_has_time:
    doc: All service fits in the fleet's tour time.
    where: len(K) > 0
    require: sum(st[i] for i in N) <= len(K) * T + 1e-6
    message: "service takes {sum(st[i] for i in N)} minutes in all, the fleet has {len(K) * T}"
    rests_on: [visit_once, flow, tour_time]
  # (14) and (15) ask for the time of the direct drive, also where a route takes a quicker way.
  lab_is_direct:
    doc: No detour takes a sample to the lab sooner than the direct drive.
    failure: warning
    forall: i in P2, s in {lab}, h in N
    where: (i, h) in A and (h, s) in A
    require: t[i, s] <= t[i, h] + st[h] + t[h, s] + 1
    message: >-
      the travel times break the triangle inequality: {i} to {s} takes {t[i, s]} minutes, but
      {t[i, h] + st[h] + t[h, s]} by way of {h}; (14) asks for the longer time, driven or not
    rests_on: [lab_after_sample]
  centre_is_direct:
    doc: No detour leads from the centre to a patient sooner than the direct drive.
    failure: warning
    forall: s in {dc}, i in D2, h in N
    where: (s, h) in A and (h, i) in A
    require: t[s, i] <= t[s, h] + st[h] + t[h, i] + 1
    message: >-
      the travel times break the triangle inequality: {s} to {i} takes {t[s, i]} minutes, but
      {t[s, h] + st[h] + t[h, i]} by way of {h}; (15) asks for the longer time, driven or not
    rests_on: [centre_before_visit]

# `arc`, `start` and `end` say what a route is. The other names say what a plan shows of each stop.
routing:
  arc: x
  start_time: B
  load: load
  travel_time: t
  service_time: st
  earliest: a
  latest: b
  start: start
  end: end
