# yaml-language-server: $schema=schema/spec.schema.json
language: 1
name: route-selection
version: 1.1.0
doc: >-
  Choose among given routes so that every patient is on one. `--method routes` solves this on the
  chosen backend, with the routes that its search finds.

sets:
  R: {from: routes, doc: Routes. An empty one stands for staying at the depot.}
  N: {from: patients, doc: Patients.}
  G: {from: kinds, doc: "Kinds of vehicle, each alike in every rule and cost."}
  F: {from: rules, doc: Rules across vehicles.}
  C:
    from: choices
    default: "[]"
    doc: Whole-numbered decisions that are not routes, such as to leave a patient out.
  L:
    from: levels
    default: "[]"
    doc: Continuous values, such as the longest shift or the amount by which a rule is broken.

parameters:
  cost: {over: [R], from: cost, doc: Cost of a route.}
  serves: {over: [N, R], from: serves, default: 0, doc: 1 if the patient is on the route.}
  suits: {over: [G, R], from: suits, default: 0, doc: 1 if the route is for this kind of vehicle.}
  fleet: {over: [G], from: fleet, min: 0, doc: Number of vehicles of a kind.}
  copies:
    doc: How many vehicles may drive a route.
    over: r in R
    default: "1 if any(serves[i, r] > 0 for i in N) else sum(suits[g, r] * fleet[g] for g in G)"
  weight: {over: [F, R], from: weight, default: 0, doc: What a route adds to a rule.}
  allowed: {over: [F], from: allowed, doc: The limit of a rule.}
  needed: {over: [F], default: -inf, doc: The least that a rule must reach.}
  choice_cost: {over: [C], doc: Cost of a unit of a choice.}
  choice_least: {over: [C], default: 0, doc: The least value of a choice.}
  choice_most: {over: [C], default: 1, doc: The greatest value of a choice.}
  choice_weight: {over: [F, C], default: 0, doc: What a unit of a choice adds to a rule.}
  excuses: {over: [N, C], default: 0, doc: 1 if the choice leaves the patient out.}
  level_cost: {over: [L], doc: Cost of a unit of a level.}
  level_least: {over: [L], default: 0, doc: The least value of a level.}
  level_most: {over: [L], default: inf, doc: The greatest value of a level.}
  level_weight: {over: [F, L], default: 0, doc: What a unit of a level adds to a rule.}

variables:
  driven:
    doc: How many vehicles drive a route.
    type: integer
    over: r in R
    lower: 0
    upper: copies[r]
  chosen:
    doc: The value of a choice.
    type: integer
    over: c in C
    lower: choice_least[c]
    upper: choice_most[c]
  level:
    doc: The value of a level.
    over: l in L
    lower: level_least[l]
    upper: level_most[l]

expressions:
  reached:
    doc: What the routes, choices and levels add to a rule.
    over: f in F
    expr: >-
      sum(weight[f, r] * driven[r] for r in R) + sum(choice_weight[f, c] * chosen[c] for c in C)
      + sum(level_weight[f, l] * level[l] for l in L)

objective:
  doc: The cost of the chosen routes, and of the choices and levels.
  sense: minimize
  terms:
    routes: sum(cost[r] * driven[r] for r in R)
    others: sum(choice_cost[c] * chosen[c] for c in C) + sum(level_cost[l] * level[l] for l in L)

constraints:
  visit_once:
    doc: Every patient is on one chosen route, or is left out by a choice.
    forall: i in N
    expr: >-
      sum(serves[i, r] * driven[r] for r in R) + sum(excuses[i, c] * chosen[c] for c in C) == 1
  one_route_each:
    doc: Every vehicle has one route.
    forall: g in G
    expr: sum(suits[g, r] * driven[r] for r in R) == fleet[g]
  fleet_rules:
    doc: The chosen routes keep each rule across vehicles.
    forall: f in F
    expr: reached[f] <= allowed[f]
  fleet_needs:
    doc: The chosen routes reach what each rule needs.
    forall: f in F
    where: needed[f] > -inf
    expr: reached[f] >= needed[f]
