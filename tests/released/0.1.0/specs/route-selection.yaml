# yaml-language-server: $schema=schema/spec.schema.json
language: 1
name: route-selection
version: 1.0.0
doc: >-
  Choose among given routes so that every patient is on one. `--method routes` solves this on the
  chosen backend, with the routes that its search finds.

sets:
  R: {from: routes, doc: Routes. An empty one stands for staying at the depot.}
  N: {from: patients, doc: Patients.}
  G: {from: kinds, doc: "Kinds of vehicle, each alike in every rule and cost."}
  F: {from: rules, doc: Rules across vehicles.}

parameters:
  cost: {over: [R], from: cost, doc: Cost of a route.}
  serves: {over: [N, R], from: serves, default: 0, doc: 1 if the patient is on the route.}
  suits: {over: [G, R], from: suits, default: 0, doc: 1 if the route is for this kind of vehicle.}
  fleet: {over: [G], from: fleet, min: 0, doc: Number of vehicles of a kind.}
  weight: {over: [F, R], from: weight, default: 0, doc: What a route adds to a rule.}
  allowed: {over: [F], from: allowed, doc: The limit of a rule.}

variables:
  driven:
    doc: How many vehicles drive a route.
    type: integer
    over: r in R
    lower: 0
    upper: "1 if any(serves[i, r] > 0 for i in N) else sum(suits[g, r] * fleet[g] for g in G)"

objective:
  doc: The cost of the chosen routes.
  sense: minimize
  terms:
    routes: sum(cost[r] * driven[r] for r in R)

constraints:
  visit_once:
    doc: Every patient is on one chosen route.
    forall: i in N
    expr: sum(serves[i, r] * driven[r] for r in R) == 1
  one_route_each:
    doc: Every vehicle has one route.
    forall: g in G
    expr: sum(suits[g, r] * driven[r] for r in R) == fleet[g]
  fleet_rules:
    doc: The chosen routes keep each rule across vehicles.
    forall: f in F
    expr: sum(weight[f, r] * driven[r] for r in R) <= allowed[f]
