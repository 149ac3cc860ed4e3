# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: double-visits
version: 1.0.0
extends: hhc
doc: >-
  A visit that names another as its `first` is made by a second nurse. It starts between `gap_min`
  and `gap_max` minutes after the first, and by default at the same time.

sets:
  Second: {over: j in N, where: "first[j] in N", doc: Visits that are tied to another.}
  First: {formula: "{first[j] for j in Second}", doc: Visits that another is tied to.}
  Pairs: {formula: "{(first[j], j) for j in Second}", doc: The two halves of each double visit.}

parameters:
  first: {over: [N], within: N, default: "", doc: "The visit that this one is tied to, if any."}
  gap_min: {over: [N], default: 0, doc: Fewest minutes from the start of the first visit.}
  gap_max:
    doc: Most minutes from the start of the first visit.
    over: j in N
    default: gap_min[j]
    min: gap_min[j]
  now: {default: 0, min: 0, doc: "In a replan, the time of the change."}
  planned_start: {over: [N], default: inf, doc: When the earlier plan starts the visit.}

variables:
  begins:
    doc: When the visit begins, whoever makes it.
    over: i in N
    where: i in First | Second
    lower: 0

constraints:
  same_clock:
    doc: A visit begins when its nurse begins it.
    forall: i in First | Second, k in K
    when: visits[i, k] == 1
    expr: begins[i] == B[i, k]
  gap:
    doc: The second visit begins within its gap after the first.
    forall: (i, j) in Pairs
    when: sum(visits[i, k] for k in K) >= 1 and sum(visits[j, k] for k in K) >= 1
    expr: gap_min[j] <= begins[j] - begins[i] <= gap_max[j]
  different_nurses:
    doc: A visit and those tied to it each take a nurse of their own.
    forall: i in First, k in K
    expr: visits[i, k] + sum(visits[j, k] for j in Second if first[j] == i) <= 1
  both_or_neither:
    doc: Where visits may be left out, both halves are, unless one has begun before a replan.
    forall: (i, j) in Pairs
    where: min(planned_start[i], planned_start[j]) >= now
    expr: sum(visits[i, k] for k in K) == sum(visits[j, k] for k in K)

checks:
  first_is_another:
    doc: No visit is tied to itself.
    forall: j in Second
    require: first[j] != j
    message: "`first` of {j} must name another visit"
    failure: invalid
  has_two_nurses:
    doc: A double visit takes two nurses.
    forall: (i, j) in Pairs
    require: len(K) >= 2
    message: "{i} and {j} need two nurses, and there is only {len(K)}"
    rests_on: [visit_once, different_nurses]

routing:
  together: Pairs
