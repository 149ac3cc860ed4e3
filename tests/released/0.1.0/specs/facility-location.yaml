# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: facility-location
version: 1.0.0
doc: Open warehouses and supply every shop from them, although demand is uncertain.

sets:
  W: {from: warehouses, doc: Possible warehouses.}
  S: {from: shops, doc: Shops.}

parameters:
  rent: {over: [W], min: 0, doc: Cost of opening a warehouse.}
  room: {over: [W], from: capacity, min: 0, doc: Most that a warehouse can ship.}
  demand: {over: [S], min: 0, doc: Expected demand of a shop.}
  surge: {default: 0, min: 0, doc: The share by which demand may stray.}
  rate: {default: 1, min: 0, doc: Cost of carrying one unit one kilometre.}
  east: {over: [W | S], from: x, doc: First coordinate.}
  north: {over: [W | S], from: y, doc: Second coordinate.}
  distance:
    doc: Kilometres in a straight line.
    over: w in W, s in S
    formula: sqrt((east[w] - east[s]) ** 2 + (north[w] - north[s]) ** 2)
  stray: {over: s in S, formula: "nominal(demand[s])", doc: How far demand strays at level 1.}

uncertainty:
  demand: {deviation: stray, level: surge, doc: Demand may be this share higher or lower.}

variables:
  open: {over: [W], type: binary, doc: Whether the warehouse opens.}
  serves: {over: [W, S], type: binary, doc: Whether the warehouse supplies the shop.}

objective:
  doc: Rent, plus carriage at the expected demand.
  terms:
    rent: sum(rent[w] * open[w] for w in W)
    carriage: rate * sum(distance[w, s] * nominal(demand[s]) * serves[w, s] for w in W for s in S)

constraints:
  one_source:
    doc: One warehouse supplies each shop.
    forall: s in S
    expr: sum(serves[w, s] for w in W) == 1
  only_if_open:
    doc: A closed warehouse supplies no shop.
    forall: w in W, s in S
    expr: serves[w, s] <= open[w]
  fits:
    doc: A warehouse can ship the demand of its shops, at its highest.
    forall: w in W
    expr: sum(demand[s] * serves[w, s] for s in S) <= room[w] * open[w]
