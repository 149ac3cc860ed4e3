# yaml-language-server: $schema=schema/spec.schema.json
language: 1
name: hhcrsp
version: 1.0.0
doc: >-
  Home care with skills and double visits, after Mankowska, Meisel and Bierwirth (2014). The cost
  is the mean of travel, total tardiness and the largest tardiness.

elements:
  start: {from: sites.depot, symbol: "0", doc: "The office, where a route begins."}
  end: {from: sites.depot, symbol: "n+1", doc: "The office, where a route ends."}

sets:
  N: {from: patients, doc: "Visits: one for each carer that a patient needs."}
  K: {from: vehicles, doc: Carers.}
  V: {formula: "{start} | N | {end}", doc: All nodes.}
  Skills: {from: skills, default: "[]", doc: All kinds of service.}
  Needs: {from: needs, within: [N, Skills], default: "[]", doc: The service of each visit.}
  Trained: {from: trained, within: [K, Skills], default: "[]", doc: What each carer can do.}
  Able:
    doc: The nodes that each carer may go to.
    over: i in V, k in K
    where: i not in N or all(s in Trained[k] for s in Needs[i])
  Second: {over: j in N, where: "first[j] in N", doc: Visits that are tied to another.}
  First: {formula: "{first[j] for j in Second}", doc: Visits that another is tied to.}
  Pairs: {formula: "{(first[j], j) for j in Second}", doc: The two halves of each double visit.}
  A:
    doc: "Arcs: no loops, none into the start or out of the end, and no empty route."
    over: i in V - {end}, j in V - {start}
    where: i != j and t[i, j] < inf and not (i == start and j == end)
  Z:
    doc: Arcs between visits that take so little time that start times cannot order them.
    over: i in N, j in N
    where: (i, j) in A and st[i] + t[i, j] <= span / 10000

parameters:
  st: {over: [V], from: service, default: 0, min: 0, doc: Minutes of service.}
  a: {over: [N], from: earliest, default: 0, doc: No visit starts before this.}
  b: {over: [N], from: latest, default: inf, min: 0, doc: A start after this is tardy.}
  first: {over: [N], within: N, default: "", doc: "The visit that this one is tied to, if any."}
  gap_min: {over: [N], default: 0, doc: Fewest minutes from the start of the first visit.}
  gap_max:
    doc: Most minutes from the start of the first visit.
    over: j in N
    default: gap_min[j]
    min: gap_min[j]
  east: {over: [V], from: x, doc: First coordinate.}
  north: {over: [V], from: y, doc: Second coordinate.}
  t:
    doc: Travel time and cost, infinite where there is no road.
    over: i in V, j in V
    from: travel_time
    default: sqrt((east[i] - east[j]) ** 2 + (north[i] - north[j]) ** 2)
    min: 0
  span:
    doc: About how long a route could take. It only says which times count as next to none.
    formula: >-
      max(0, max((a[i] for i in N), default=0)) + sum(abs(gap_min[j]) for j in Second)
      + sum(st[i] + max((t[i, j] for j in V if t[i, j] < inf), default=0) for i in V - {end})

variables:
  x:
    doc: Whether carer k drives from i straight to j.
    type: binary
    over: i in V, j in V, k in K
    where: (i, j) in A and (i, k) in Able and (j, k) in Able
  B:
    doc: When service begins at i, whoever gives it.
    over: i in V
    lower: max(0, a[i]) if i in N else 0
  L: {doc: Tardiness., over: [N], lower: 0}
  worst: {doc: The largest tardiness., lower: 0}
  order:
    doc: A visit's place on its route, where time cannot tell.
    over: i in N
    where: any((i, j) in Z or (j, i) in Z for j in N)
    lower: 0
    upper: len(N)

expressions:
  visits:
    doc: 1 if carer k leaves i, else 0.
    over: i in V, k in K
    expr: sum(x[i, j, k] for j in V)

objective:
  doc: The mean of travel, total tardiness and the largest tardiness.
  terms:
    travel: sum(t[i, j] * x[i, j, k] for (i, j) in A for k in K) / 3
    tardiness: sum(L[i] for i in N) / 3
    largest_tardiness: worst / 3
  tie_break: sum(B[i] for i in V)

constraints:
  visit_once:
    doc: Every visit is made once.
    forall: i in N
    expr: sum(visits[i, k] for k in K) == 1
  leave_office:
    doc: A carer leaves the office at most once.
    forall: k in K
    expr: visits[start, k] <= 1
  flow:
    doc: A carer leaves each visit that she enters.
    forall: i in N, k in K
    expr: sum(x[j, i, k] for j in V) == visits[i, k]
  timing:
    doc: Service begins only after the service and the drive before it.
    forall: (i, j) in A
    when: sum(x[i, j, k] for k in K) >= 1
    expr: B[j] >= B[i] + st[i] + t[i, j]
  order_on_arcs:
    doc: Visits with no time between them still come one after the other.
    forall: (i, j) in Z
    when: sum(x[i, j, k] for k in K) >= 1
    expr: order[j] >= order[i] + 1
  tardiness:
    doc: Minutes by which service begins after the window.
    forall: i in N
    expr: L[i] >= B[i] - b[i]
  largest_tardiness:
    doc: No visit is tardier than the tardiest.
    forall: i in N
    expr: worst >= L[i]
  gap:
    doc: The second visit begins within its gap after the first.
    forall: j in Second
    expr: gap_min[j] <= B[j] - B[first[j]] <= gap_max[j]
  different_carers:
    doc: A visit and those tied to it each take a carer of their own.
    forall: i in First, k in K
    expr: visits[i, k] + sum(visits[j, k] for j in Second if first[j] == i) <= 1

checks:
  has_able_carer:
    doc: Some carer can make each visit.
    forall: i in N
    require: any((i, k) in Able for k in K)
    message: "no carer has the skills that {i} needs"
    rests_on: [visit_once]
  has_two_carers:
    doc: Two carers can make a double visit.
    forall: j in Second
    require: sum(1 for k in K if (j, k) in Able or (first[j], k) in Able) >= 2
    message: "{first[j]} and {j} need two carers, and fewer have the skills"
    rests_on: [visit_once, different_carers]
  first_is_another:
    doc: No visit is tied to itself.
    forall: j in Second
    require: first[j] != j
    message: "`first` of {j} must name another visit"
    failure: invalid

routing:
  arc: x
  start_time: B
  travel_time: t
  service_time: st
  earliest: a
  latest: b
  together: Pairs
  start: start
  end: end
