"""A small week on one straight road, so that each figure can be worked out in the head."""

WEEK = """
elements: {out: {from: sites.depot}, home: {from: sites.depot}}
sets:
  N: {from: patients}
  K: {from: vehicles}
  Days: {from: days}
  V: "{out} | N | {home}"
  Pairs: {over: "i in N, j in N", where: "partner[i] == j"}
parameters:
  place: {over: [V], from: x}
  due: {over: [N], type: text, within: Days}
  partner: {over: [N], within: N, default: ""}
  opens: {over: [N], from: earliest, default: 0}
  work: {over: [V], from: service, default: 0}
  slowness: {over: [K], default: 1}
  pause: {over: [K], default: 0}
  leg: {over: "i in V, j in V, k in K", formula: "slowness[k] * abs(place[i] - place[j])"}
variables:
  go:
    type: binary
    over: i in V, j in V, k in K, d in Days
    where: i != j and i != home and j != out and not (i == out and j == home)
  at: {over: "i in V, d in Days", lower: "opens[i] if i in N else 0", upper: 500}
  rest: {type: binary, over: "i in N, k in K, d in Days"}
expressions:
  comes: {over: "j in N, k in K, d in Days", expr: "sum(go[i, j, k, d] for i in V)"}
objective:
  terms:
    travel: sum(leg[i, j, k] * go[i, j, k, d] for i in V for j in V for k in K for d in Days)
    missed: sum(300 * (1 - sum(comes[j, k, due[j]] for k in K)) for j in N)
  tie_break: sum(at[i, d] for i in V for d in Days)
constraints:
  once:
    doc: A visit is made on its day, if at all.
    forall: j in N, d in Days
    expr: sum(comes[j, k, d] for k in K) <= (due[j] == d)
  leave: {forall: "k in K, d in Days", expr: "sum(go[out, j, k, d] for j in V) <= 1"}
  flow:
    forall: j in N, k in K, d in Days
    expr: comes[j, k, d] == sum(go[j, i, k, d] for i in V)
  timing:
    forall: i in V, j in V, k in K, d in Days
    when: go[i, j, k, d]
    expr: >-
      at[j, d] >= at[i, d] + work[i] + leg[i, j, k]
      + (pause[k] * rest[i, k, d] if i in N else 0)
  rests: {forall: "i in N, k in K, d in Days", expr: "rest[i, k, d] == comes[i, k, d]"}
  apart:
    forall: (i, j) in Pairs, k in K, d in Days
    expr: comes[i, k, d] + comes[j, k, d] <= 1
checks:
  near:
    forall: i in N
    require: place[i] <= 250
    failure: unassigned
    message: "{i} lives {place[i]} minutes away"
routing:
  arc: go
  start: out
  end: home
  start_time: at
  travel_time: leg
  service_time: work
  earliest: opens
  together: Pairs
  break_after: rest
  break_minutes: pause
"""

# Ann is quick and rests after each visit. `b` and `c` need two nurses, and `far` is out of reach.
DATA = {
    "format": 1,
    "sites": {"depot": {"x": 0, "y": 0}},
    "days": ["Tue", "Mon"],
    "vehicles": [{"id": "Bo", "slowness": 2}, {"id": "Ann", "pause": 15}],
    "patients": [
        {"id": "a", "x": 10, "y": 0, "due": "Mon", "service": 5, "earliest": 100},
        {"id": "b", "x": 30, "y": 0, "due": "Tue", "partner": "c"},
        {"id": "c", "x": 20, "y": 0, "due": "Tue"},
        {"id": "far", "x": 400, "y": 0, "due": "Mon"},
    ],
}
