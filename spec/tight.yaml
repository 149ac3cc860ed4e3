# yaml-language-server: $schema=schema/spec.schema.json
language: 1
name: tight
version: 1.0.0
extends: hhc
doc: >-
  The optimum of hhc from a formulation that solves faster. It has no vehicle index: a route is a
  chain of legs between patients, and a leg may pass the centre, the lab or both.

elements:
  direct: {doc: Stands in for a site on a leg that passes none.}

sets:
  Sites: {formula: "{dc, lab}", doc: The centre and the lab.}
  Tails: {formula: "{start} | N", doc: Where a leg can begin.}
  Heads: {formula: "N | {end}", doc: Where a leg can end.}
  Ways:
    doc: The first and the last site on a leg.
    formula: "{(direct, direct), (dc, dc), (lab, lab), (dc, lab), (lab, dc)}"
  Phases:
    doc: Whether a route has been to the centre, and whether it has yet to go to the lab.
    over: f in range(2), g in range(2)
    where: (f == 0 or dc in Useful) and (g == 0 or lab in Useful)
  Shortcuts:
    doc: Sites by way of which some drive is quicker or cheaper, or possible at all.
    over: s in Sites
    where: >-
      any(not road[i, j] or gap[i, s] + gap[s, j] < gap[i, j] - 1e-9
          or c[i, s] + c[s, j] < c[i, j] - 1e-9
          for i in V - {end} for j in V - {start} if i != j and (i, s) in A and (s, j) in A)
  Useful:
    doc: Sites that a best plan may need.
    over: s in Sites
    where: s in Shortcuts or (len(D2) if s == dc else len(P2)) > 0
  Links:
    doc: The ways from one stop to the next on which roads exist and no site is idle.
    over: i in Tails, j in Heads, (p, q) in Ways
    where: >-
      i != j and not (i == start and j == end)
      and ((i, j) in A if p == direct else
           (i, p) in A and (p == q or (p, q) in A) and (q, j) in A and p in Useful and q in Useful)
      and not (i == start and lab in {p, q} - Shortcuts)
      and not (j == end and dc in {p, q} - Shortcuts)
  Legs:
    doc: Each link with each phase at its tail that keeps the sites in order and the tour in time.
    over: (i, j, p, q) in Links, (f, g) in Phases
    where: >-
      f + to_dc[p, q] <= 1 and g - to_lab[p, q] >= 0
      and (i != start or f == 0) and (j != end or g - to_lab[p, q] == 0)
      and (i not in D2 or f == 1) and (j not in D2 or f + to_dc[p, q] == 1)
      and (i not in P2 or g == 1) and (j not in P2 or g - to_lab[p, q] == 1)
      and before[i, f] + minutes[i, j, p, q] + after[j, g - to_lab[p, q]] <= min(T, last) + 1e-6
      and (i == start or j == end or max(d1[i] + d1[j], p1[i] + p1[j],
           p1[i] + p2[i] + d1[j]) <= Q + 1e-6)
  Pairs:
    doc: Stops that some leg joins.
    formula: "{(i, j) for (i, j, p, q, f, g) in Legs}"
  Groups:
    doc: Patient m with all who are no farther from m than n is; up to ten patients, each group once.
    over: (m, n) in Near
    where: not any(o < m and mark[o, r] == mark[m, n] for (o, r) in Near)
  Near:
    doc: Each patient with each of the nine nearest.
    over: m in N, n in N
    where: m != n and sum(grouped[m, n, i] for i in N) <= 10

parameters:
  gap:
    doc: The least time from the start of service at i to that at j.
    over: i in V, j in V
    formula: st[i] + highest(t[i, j])
  metric:
    doc: Whether no detour is quicker than the direct drive.
    formula: >-
      all(road[i, j] and gap[i, j] <= gap[i, h] + gap[h, j] + 1e-9
          for i in V for j in V if i != j for h in V)
  # The rows of this spec use H, so it holds only while they, and the costs of time, are as here.
  # After an edit to them a solve proves nothing, unless the instance gives a `horizon`.
  H:
    doc: A time by which some best schedule has ended.
    default: >-
      max(0, max((a[i] for i in N), default=0))
      + min(T if metric else inf,
            sum(max(gap[i, j] for j in V if gap[i, j] <= T or i == j or j == lab or i == dc)
                for i in V - {end}))
  last: {formula: "min(H, closing)", doc: The latest start of any service.}
  room:
    doc: The most that is ever on board.
    formula: min(Q, sum(d1[i] + p1[i] + p2[i] for i in N))
  to_dc: {over: "(p, q) in Ways", formula: p == dc or q == dc, doc: Whether a way passes the centre.}
  to_lab: {over: "(p, q) in Ways", formula: p == lab or q == lab, doc: Whether a way passes the lab.}
  minutes:
    doc: Service at i, and all travel and service on the way to j.
    over: (i, j, p, q) in Links
    formula: gap[i, j] if p == direct else gap[i, p] + (p != q) * gap[p, q] + gap[q, j]
  price:
    doc: Travel cost of a link.
    over: (i, j, p, q) in Links
    formula: c[i, j] if p == direct else c[i, p] + (p != q) * c[p, q] + c[q, j]
  before:
    doc: No route reaches i in fewer minutes; by way of the centre if f is 1.
    over: i in Tails, f in range(1 + (dc in Useful))
    formula: >-
      0 if i == start or not metric else gap[start, dc] + gap[dc, i] if f else gap[start, i]
  after:
    doc: No route gets back from j in fewer minutes; by way of the lab if g is 1.
    over: j in Heads, g in range(1 + (lab in Useful))
    formula: 0 if j == end or not metric else gap[j, lab] + gap[lab, end] if g else gap[j, end]
  grouped:
    doc: Whether i is in the group (m, n).
    over: m in N, n in N, i in V
    formula: i in N and (i == m or c[m, i] + c[i, m] <= c[m, n] + c[n, m])
  mark:
    doc: A number that equal groups share. If others do too, that only costs a cut.
    over: (m, n) in Near
    formula: sum(log(1.5 + position(i, N)) for i in N if grouped[m, n, i])

variables:
  x: null
  leg:
    doc: Whether a vehicle in phase (f, g) goes from i to j by way of the sites p to q.
    type: binary
    over: i in Tails, j in Heads, (p, q) in Ways, (f, g) in Phases
    where: (i, j, p, q, f, g) in Legs
  tally:
    doc: How many routes leave the depot or pass a site. Solvers branch well on it.
    type: integer
    over: s in {start} | Useful
    lower: 0
    upper: len(K)
  y:
    doc: Pickups for the depot on board between i and j.
    over: i in Tails, j in Heads
    where: (i, j) in Pairs and i != start
  w:
    over: i in Tails, j in Heads
    where: (i, j) in Pairs and j != end
  samples:
    doc: Pickups for the lab that stay on board from i to j.
    over: i in Tails, j in Heads
    where: >-
      len(P2) > 0 and i != start and j != end
      and any((i, j, p, q, f, 1) in Legs for (p, q) in Ways if not to_lab[p, q] for f in range(2))
    lower: 0
  unloaded:
    doc: Samples left at the lab on the leg from i, if that leg begins with site p.
    over: i in Tails, p in Sites
    where: len(P2) > 0 and i != start
    lower: 0
  B:
    doc: When service at i begins.
    over: i in V
    where: i in N
    upper: last
  begun:
    doc: B[i] if the vehicle goes on to j, else 0.
    over: i in Tails, j in Heads
    where: (i, j) in Pairs and i != start
    lower: 0
  worked:
    doc: Minutes of travel and service up to i beyond the least possible, if j comes next.
    over: i in Tails, j in Heads
    where: (i, j) in Pairs and i != start and T < H
    lower: 0
  E: {over: i in N}
  L: {over: i in N}
  early:
    doc: Minutes early at i, if j comes next.
    over: i in N, j in Heads
    where: (i, j) in Pairs and a[i] > before[i, 0]
    lower: 0
  late:
    doc: Minutes by which a vehicle from i arrives late at j.
    over: i in Tails, j in N
    where: (i, j) in Pairs and b[j] < last
    lower: 0
  order:
    over: i in N
    where: any((i, j) in Z or (j, i) in Z for j in N)
  # (14) and (15) ask for the direct drive. Only where a detour is quicker does that take more.
  held:
    doc: The wait for the lab on the leg from i to j, if that leg begins with site p.
    over: i in Tails, j in Heads, p in Sites
    where: not metric and len(P2) > 0 and i != start and (i, j) in Pairs
    lower: 0
    upper: last
  lab_from:
    doc: The lab can take the samples collected up to i no sooner than this.
    over: i in N
    where: not metric and len(P2) > 0
    lower: 0
    upper: last
  centre_at:
    doc: When the route of i was at the centre.
    over: i in Tails
    where: not metric and len(D2) > 0 and i != start
    lower: 0
    upper: last

expressions:
  visits: null
  drives:
    doc: 1 if j is the next patient, or the depot, after i.
    over: i in Tails, j in Heads
    expr: sum(leg[i, j, p, q, f, g] for (p, q) in Ways for (f, g) in Phases)
  passes:
    doc: 1 if the leg from i to j passes site s.
    over: i in Tails, j in Heads, s in Sites
    expr: sum(leg[i, j, p, q, f, g] for (p, q) in Ways if p == s or q == s for (f, g) in Phases)
  duration:
    doc: Minutes of travel and service on the leg from i to j, else 0.
    over: i in Tails, j in Heads
    expr: sum(minutes[i, j, p, q] * leg[i, j, p, q, f, g] for (p, q) in Ways for (f, g) in Phases)
  reached:
    doc: When the vehicle from i reaches j, else 0.
    over: i in Tails, j in Heads
    expr: begun[i, j] + duration[i, j] + sum(held[i, j, p] for p in Sites)
  worked_at_tail:
    doc: Minutes of travel and service up to i, if j comes next.
    over: i in Tails, j in Heads
    expr: >-
      worked[i, j]
      + sum(before[i, f] * leg[i, j, p, q, f, g] for (p, q) in Ways for (f, g) in Phases)
  carried:
    doc: What stays on board from i to j.
    over: i in Tails, j in Heads
    expr: y[i, j] + w[i, j] + samples[i, j]
  load:
    doc: All that is on board on leaving i for j.
    over: i in Tails, j in Heads
    expr: carried[i, j] + sum(unloaded[i, p] for p in Sites)
  site_place:
    doc: Whether s is the first or the second site on the leg from i to j; 0 if neither.
    over: i in Tails, j in Heads, s in Sites
    expr: >-
      passes[i, j, s]
      + sum(leg[i, j, p, q, f, g] for (p, q) in Ways if p != s and q == s for (f, g) in Phases)
  site_time:
    doc: When service at s begins, on a leg from i to j that passes it.
    over: i in Tails, j in Heads, s in Sites
    expr: >-
      begun[i, j] + sum(held[i, j, p] for p in Sites if p == lab or s == lab)
      + sum((gap[i, p] + (p != s) * gap[p, s]) * leg[i, j, p, q, f, g]
            for (p, q) in Ways if p == s or q == s for (f, g) in Phases)
  site_load:
    doc: All that is on board on leaving s, on a leg from i to j that passes it.
    over: i in Tails, j in Heads, s in Sites
    expr: carried[i, j] + (unloaded[i, dc] if s == dc else 0)

objective:
  terms:
    travel: sum(price[i, j, p, q] * leg[i, j, p, q, f, g] for (i, j, p, q, f, g) in Legs)
    earliness: early_cost * sum(E[i] for i in N)
    lateness: late_cost * sum(L[i] for i in N)
  tie_break: >-
    sum(B[i] for i in N)
    + sum(carried[i, j] + sum(held[i, j, p] for p in Sites) for (i, j) in Pairs)

constraints:
  # The sets and cuts here rest on every rule of hhc. No constraint keeps its name, so that an
  # overlay which drops or edits one of those rules is refused.
  visit_once: null
  lab_on_route: null
  centre_on_route: null
  leave_depot: null
  return_to_depot: null
  flow: null
  site_once: null
  timing: null
  pickup_flow: null
  pickup_past_centre: null
  delivery_flow: null
  delivery_past_sites: null
  load_at_start: null
  unload_at_lab: null
  lab_after_sample: null
  centre_before_visit: null
  earliness: null
  lateness: null
  capacity: null
  tour_time: null
  closing_time: null
  order_on_arcs: null
  order_of_lab: null
  order_of_centre: null

  enter_once:
    eq: 2
    doc: Every patient is visited once.
    forall: j in N
    expr: sum(drives[i, j] for i in Tails) == 1
  fleet_tally:
    eq: [5, 6]
    doc: Counts the routes, of which there are no more than vehicles.
    expr: sum(drives[start, j] for j in N) == tally[start]
  site_tally:
    doc: Counts the routes that pass each site.
    forall: s in Useful
    expr: sum(passes[i, j, s] for (i, j) in Pairs) == tally[s]
  phase_flow:
    eq: [3, 4, 7, 8]
    doc: A vehicle leaves a patient in the phase in which it came.
    forall: j in N, (m, n) in Phases
    expr: >-
      sum(leg[i, j, p, q, f, g] for i in Tails for (p, q) in Ways for (f, g) in Phases
          if f + to_dc[p, q] == m and g - to_lab[p, q] == n)
      == sum(leg[j, i, p, q, m, n] for i in Heads for (p, q) in Ways)

  # Time flows along the legs, which needs no M between two stops.
  begin_after_arrival:
    eq: [9, 29]
    doc: Service begins only after the service and the drives before it.
    forall: j in N
    expr: B[j] >= sum(reached[i, j] for i in Tails)
  time_flow:
    doc: A patient's start time goes with the leg that leaves.
    forall: i in N
    expr: sum(begun[i, j] for j in Heads) == B[i]
  time_on_legs:
    doc: Time goes only with legs that are driven, and a vehicle is back by closing time.
    forall: (i, j) in Pairs
    where: i != start
    expr: reached[i, j] <= last * drives[i, j]
  order_on_legs:
    doc: Patients with no time between them still come one after the other.
    forall: (i, j) in Z & Pairs
    when: drives[i, j] == 1
    expr: order[j] >= order[i] + 1
  tour_flow:
    doc: Travel and service add up along a route.
    forall: j in N
    where: T < H
    expr: >-
      sum(worked_at_tail[j, i] for i in Heads)
      == sum(worked_at_tail[i, j] + duration[i, j] for i in Tails)
  tour_fits:
    eq: [19, 32]
    doc: Travel and service leave time for the way back; waiting does not count.
    forall: (i, j) in Pairs
    where: T < H and i != start
    expr: >-
      worked_at_tail[i, j] + duration[i, j]
      <= sum((T - after[j, g - to_lab[p, q]]) * leg[i, j, p, q, f, g]
             for (p, q) in Ways for (f, g) in Phases)

  # Charging each leg on its own keeps the relaxation from averaging early and late times.
  early_on_leg:
    doc: Minutes early, for each leg that may follow.
    forall: i in N, j in Heads
    where: (i, j) in Pairs and a[i] > before[i, 0]
    expr: early[i, j] >= a[i] * drives[i, j] - begun[i, j]
  late_on_leg:
    doc: Minutes late, for each leg that may lead here.
    forall: i in Tails, j in N
    where: (i, j) in Pairs and b[j] < last
    expr: late[i, j] >= reached[i, j] - b[j] * drives[i, j]
  early_start:
    eq: 16
    doc: Minutes by which service begins before the window.
    forall: i in N
    expr: E[i] >= sum(early[i, j] for j in Heads)
  late_start:
    eq: 17
    doc: Minutes by which service begins after the window.
    forall: i in N
    expr: L[i] >= B[i] - b[i]
  late_arrival:
    doc: Service is at least as late as the arrival.
    forall: j in N
    expr: L[j] >= sum(late[i, j] for i in Tails)

  load_pickups:
    eq: 10
    doc: A visit loads the patient's pickups for the depot.
    forall: j in N
    expr: sum(y[j, i] for i in Heads) - sum(y[i, j] for i in Tails) == p1[j]
  drop_deliveries:
    eq: [11, 12]
    doc: A visit drops the patient's delivery.
    forall: j in N
    expr: sum(w[i, j] for i in Tails) - sum(w[j, i] for i in Heads) == d1[j]
  load_samples:
    eq: 10
    doc: A visit loads the patient's samples, which stay on board or go to the lab.
    forall: j in N
    expr: >-
      sum(samples[j, i] for i in Heads) + sum(unloaded[j, p] for p in Sites)
      == sum(samples[i, j] for i in Tails) + p2[j]
  drop_samples:
    eq: 13
    doc: Samples leave the vehicle only at the lab.
    forall: i in N, p in Sites
    expr: >-
      unloaded[i, p] <= min(Q, sum(p2[j] for j in N))
      * sum(leg[i, j, p, q, f, g] for j in Heads for q in Sites if (p, q) in Ways and to_lab[p, q]
            for (f, g) in Phases)
  load_fits:
    eq: 18
    doc: The load fits, and travels only on legs that are driven.
    forall: (i, j) in Pairs
    expr: carried[i, j] <= room * drives[i, j]
  load_fits_before_lab:
    eq: 18
    doc: The load also fits with the samples that the lab is about to take.
    forall: i in N
    where: len(P2) > 0 and room == Q
    expr: sum(carried[i, j] for j in Heads) + sum(unloaded[i, p] for p in Sites) <= Q

  # The time flow alone rules out cycles, but its relaxation hardly does. These cuts do.
  enter_group:
    doc: Enough vehicles enter each group to serve it.
    forall: (m, n) in Groups
    expr: >-
      sum(drives[i, j] for (i, j) in Pairs if grouped[m, n, j] and not grouped[m, n, i])
      >= max(1, ceil(max(sum(d1[i] for i in N if grouped[m, n, i]),
                         sum(p1[i] for i in N if grouped[m, n, i])) / (Q + 1e-5)))
  centre_to_group:
    doc: Where a group needs the centre, a vehicle gets from there into the group.
    forall: (m, n) in Groups
    where: any(grouped[m, n, i] for i in D2)
    expr: >-
      sum(leg[i, j, p, q, f, g] for (i, j, p, q, f, g) in Legs
          if grouped[m, n, j] and (to_dc[p, q] or f and not grouped[m, n, i])) >= 1
  group_to_lab:
    doc: Where a group needs the lab, a vehicle gets from the group to there.
    forall: (m, n) in Groups
    where: any(grouped[m, n, i] for i in P2)
    expr: >-
      sum(leg[i, j, p, q, f, g] for (i, j, p, q, f, g) in Legs
          if grouped[m, n, i] and (to_lab[p, q] or g and not grouped[m, n, j])) >= 1

  # Routes that pass a site cannot borrow time or room from those that do not.
  minutes_before_lab:
    doc: The way to the lab and the shortest way back fit the routes that go there.
    where: lab in Useful
    expr: >-
      sum((minutes[i, j, p, q] + to_lab[p, q] * after[j, 0]) * leg[i, j, p, q, f, g]
          for (i, j, p, q, f, g) in Legs if g) <= min(T, last) * tally[lab]
  minutes_after_centre:
    doc: The way from the centre and the shortest way there fit the routes that go there.
    where: dc in Useful
    expr: >-
      sum((minutes[i, j, p, q] + to_dc[p, q] * before[i, 0]) * leg[i, j, p, q, f, g]
          for (i, j, p, q, f, g) in Legs if f or to_dc[p, q]) <= min(T, last) * tally[dc]
  pickups_by_site:
    doc: Pickups before the lab, or after the centre, fit the vehicles that go there.
    forall: s in Useful
    expr: >-
      sum((p1[i] + (s == lab) * p2[i]) * leg[i, j, p, q, f, g] for (i, j, p, q, f, g) in Legs
          if i != start and (g if s == lab else f)) <= room * tally[s]
  deliveries_by_site:
    doc: So do the deliveries.
    forall: s in Useful
    expr: >-
      sum(d1[i] * leg[i, j, p, q, f, g] for (i, j, p, q, f, g) in Legs
          if i != start and (g if s == lab else f)) <= room * tally[s]

  # The rest has rows only where a detour is quicker than the direct drive.
  sample_ready:
    eq: [14, 30]
    doc: The lab takes a sample no sooner than the direct drive allows.
    forall: i in P2
    where: not metric
    expr: lab_from[i] >= B[i] + gap[i, lab]
  samples_ready:
    doc: That limit holds for the rest of the route.
    forall: (i, j) in Pairs
    where: not metric and len(P2) > 0 and i != start and j != end
    when: drives[i, j] == 1
    expr: lab_from[j] >= lab_from[i]
  lab_when_ready:
    eq: [14, 30]
    doc: The lab keeps to that limit.
    forall: (i, j) in Pairs
    where: not metric and len(P2) > 0 and i != start
    expr: site_time[i, j, lab] >= lab_from[i] - last * (1 - passes[i, j, lab])
  held_between_sites:
    doc: Only a leg from the centre to the lab waits between the two.
    forall: (i, j) in Pairs
    where: not metric and len(P2) > 0 and dc in Sites
    expr: held[i, j, dc] <= last * sum(leg[i, j, dc, lab, f, g] for (f, g) in Phases)
  centre_passed:
    doc: Notes when a route was at the centre.
    forall: (i, j) in Pairs
    where: not metric and len(D2) > 0 and j != end
    expr: centre_at[j] >= site_time[i, j, dc] - last * (drives[i, j] - passes[i, j, dc])
  centre_stays_passed:
    doc: That time holds for the rest of the route.
    forall: (i, j) in Pairs
    where: not metric and len(D2) > 0 and i != start and j != end
    when: drives[i, j] == 1
    expr: centre_at[j] >= centre_at[i]
  visit_after_centre:
    eq: [15, 31]
    doc: A delivery from the centre comes no sooner than the direct drive allows.
    forall: i in D2
    where: not metric
    expr: B[i] >= centre_at[i] + gap[dc, i]

# The plain causes of hhc hold here too.
checks:
  has_vehicles: {rests_on: [enter_once, fleet_tally]}
  has_roads: {rests_on: [enter_once, phase_flow]}
  delivery_fits: {rests_on: [drop_deliveries, load_fits]}
  pickup_fits: {rests_on: [load_pickups, load_samples, load_fits, load_fits_before_lab]}
  fleet_delivers: {rests_on: [fleet_tally, drop_deliveries, load_fits]}
  fleet_collects: {rests_on: [fleet_tally, load_pickups, load_fits]}
  fleet_takes_samples: {rests_on: [site_tally, load_samples, drop_samples]}
  large_deliveries: {rests_on: [fleet_tally, drop_deliveries, load_fits]}
  trip_fits: {rests_on: [phase_flow, time_on_legs, tour_flow, tour_fits]}
  fleet_has_time: {rests_on: [fleet_tally, tour_flow, tour_fits]}
  lab_is_direct: {rests_on: [sample_ready]}
  centre_is_direct: {rests_on: [visit_after_centre]}

routing:
  arc: drives
  via: site_place
  via_time: site_time
  via_load: site_load
