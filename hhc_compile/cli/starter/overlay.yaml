# yaml-language-server: $schema=../../../spec/schema/spec.schema.json
#
# An overlay holds only your changes to a model. In this folder, try:
#   hhc-compile check --with overlay.yaml --watch       finds slips on each save
#   hhc-compile instance.yaml --with overlay.yaml       solves
#   hhc-compile render --format yaml                    prints the model that you are changing
language: 1
name: my-rules
version: 0.1.0
doc: A limit on the visits of each vehicle, and a closer watch on frail patients' time windows.
extends: hhc  # a shipped name, or a path relative to this file

# From hhc you can use, among others:
#   N, K, V          patients, vehicles, and all nodes (N with start, end, dc and lab)
#   x[i, j, k]       1 if vehicle k drives from i straight to j
#   visits[i, k]     1 if vehicle k serves i
#   B[i, k]          when it begins service there; E[i, k] and L[i, k] are minutes early and late

parameters:
  max_visits:  # a top-level value of the instance; --set max_visits=2 changes it for one run
    doc: Most patients on one route.
    from: max_visits
    default: 3
  frail:  # a column of the instance's patients
    doc: 1 for a frail patient.
    over: [N]
    from: frail
    default: 0

constraints:
  visit_limit:  # a new name adds a constraint
    doc: A vehicle serves at most max_visits patients.
    forall: k in K
    expr: sum(visits[i, k] for i in N) <= max_visits
  frail_on_time:
    doc: Service for a frail patient begins at most 10 minutes late.
    forall: i in N, k in K
    where: frail[i] > 0  # a condition on data
    expr: L[i, k] <= 10

  # Remove the first `# ` of each line of an example to try it.

  # fresh_samples:
  #   doc: A sample reaches the lab within 90 minutes.
  #   forall: i in P2, k in K
  #   when: visits[i, k] == 1  # a condition on variables; the compiler derives the big M
  #   expr: B[lab, k] - B[i, k] <= 90

  # capacity:  # a name that hhc has replaces the fields that you give
  #   expr: load[i, j, k] <= 0.9 * Q * x[i, j, k]

  # tour_time: null  # null removes it

# objective:
#   terms:  # a new term adds to the cost
#     fleet: 25 * sum(visits[start, k] for k in K)
#     overtime: sum(max(0, B[end, k] - 150) for k in K)

# measures:  # reported, but not optimised
#   last_return: max(B[end, k] for k in K)
