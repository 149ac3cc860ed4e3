# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: vehicle-cost
version: 1.0.0
extends: hhc
doc: Each vehicle that leaves the depot has a fixed cost.

parameters:
  vehicle_cost: {over: [K], min: 0, doc: Cost of using a vehicle at all.}

objective:
  terms:
    vehicles: sum(vehicle_cost[k] * visits[start, k] for k in K)
