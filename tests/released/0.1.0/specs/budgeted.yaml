# yaml-language-server: $schema=schema/spec.schema.json
language: 1
name: budgeted
version: 1.0.0
extends: hhc
doc: >-
  At most `gamma` legs of each route are slow, after Bertsimas and Sim. B is the planned start,
  which holds if no leg is slow. A vehicle never starts sooner than planned, and each patient's
  lateness is that of the worst choice of slow legs.

parameters:
  gamma:
    doc: The most legs of one route that are slow at once.
    symbol: \Gamma
    from: gamma
    type: integer
    default: 1
    min: 0
  budget:
    doc: gamma, or the legs of the longest route if those are fewer.
    formula: min(gamma, len(V) - 1)
  delay:
    doc: The minutes that a slow leg adds.
    over: i in V, j in V
    formula: highest(t[i, j]) - nominal(t[i, j])
  direct_delay:
    doc: >-
      The same for the direct trips in (14) and (15). They need not be legs of the route, so they
      are slow only if the budget covers every leg.
    over: i in V, j in V
    formula: delay[i, j] if budget == len(V) - 1 else 0

sets:
  G: {formula: "range(1, budget + 1)", doc: Numbers of slow legs so far.}

variables:
  B_slow:
    doc: The latest that vehicle k begins service at i after at most g slow legs.
    over: i in V, k in K, g in G
    lower: 0
    upper: H
  delay_cutoff:
    doc: A delay that only the worst legs of vehicle k's route pass.
    over: k in K
    lower: 0
  delay_excess:
    doc: By how much the delay on leaving i passes the cutoff.
    over: i in V - {end}, k in K
    lower: 0

expressions:
  # nominal(t) would have the same value, but make its rows certain, and hide them from `simulate`.
  usual:
    doc: The travel time of a leg that is not slow, since the worst case of t holds the delay.
    over: i in V, j in V
    expr: t[i, j] - delay[i, j]
  B_after:
    doc: The start after at most g slow legs, where g may be 0.
    over: i in V, k in K, g in {0} | G
    expr: B_slow[i, k, g] if g > 0 else B[i, k]

constraints:
  # The planned day.
  timing:
    doc: Service is planned after the service and the usual drive before it.
    expr: B[j, k] >= B[i, k] + st[i] + usual[i, j]
  lab_after_sample:
    expr: B[lab, k] >= B[i, k] + st[i] + usual[i, lab] + direct_delay[i, lab]
  centre_before_visit:
    expr: B[i, k] >= B[dc, k] + st[dc] + usual[dc, i] + direct_delay[dc, i]
  tour_time:
    doc: The usual travel and the service fit the tour time.
    expr: sum((usual[i, j] + st[i]) * x[i, j, k] for (i, j) in A) <= T

  # The same day after g slow legs.
  never_sooner:
    doc: A delay never brings a start forward.
    forall: i in V, k in K, g in G
    expr: B_slow[i, k, g] >= B_after[i, k, g - 1]
  timing_usual_leg:
    doc: A leg that is not slow passes earlier delays on.
    forall: (i, j) in A, k in K, g in G
    when: x[i, j, k] == 1
    expr: B_slow[j, k, g] >= B_slow[i, k, g] + st[i] + nominal(t[i, j])
  timing_slow_leg:
    doc: A slow leg takes one from the budget.
    forall: (i, j) in A, k in K, g in G
    when: x[i, j, k] == 1
    expr: B_slow[j, k, g] >= B_after[i, k, g - 1] + st[i] + highest(t[i, j])
  lab_after_sample_slow:
    doc: The lab comes after each patient with samples, also after delays.
    forall: i in P2, k in K, g in G
    when: visits[i, k] == 1
    expr: B_slow[lab, k, g] >= B_slow[i, k, g] + st[i] + nominal(t[i, lab]) + direct_delay[i, lab]
  centre_before_visit_slow:
    doc: The centre comes before each patient who needs it, also after delays.
    forall: i in D2, k in K, g in G
    when: visits[i, k] == 1
    expr: B_slow[i, k, g] >= B_slow[dc, k, g] + st[dc] + nominal(t[dc, i]) + direct_delay[dc, i]
  lateness:
    doc: Minutes by which service begins after the window, at worst.
    expr: L[i, k] >= B_after[i, k, budget] - b[i]
  closing_time:
    doc: A vehicle is back by closing time, at worst.
    expr: B_after[end, k, budget] <= closing

  # The sum of a route's `budget` largest delays, by LP duality.
  worst_legs:
    doc: The delay on each leg is at most the cutoff plus its excess.
    forall: i in V - {end}, k in K
    expr: sum(delay[i, j] * x[i, j, k] for j in V) <= delay_cutoff[k] + delay_excess[i, k]
  tour_time_slow:
    doc: Travel and service fit the tour time, with the worst legs slow.
    forall: k in K
    expr: >-
      sum((nominal(t[i, j]) + st[i]) * x[i, j, k] for (i, j) in A)
      + budget * delay_cutoff[k] + sum(delay_excess[i, k] for i in V - {end}) <= T

routing:
  travel_time: usual
