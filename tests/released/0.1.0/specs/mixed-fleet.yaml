# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: mixed-fleet
version: 1.0.0
extends: hhc
doc: Each vehicle has its own capacity.

parameters:
  Q: {over: [K], doc: Capacity of vehicle k.}

constraints:
  capacity:
    expr: y[i, j, k] + w[i, j, k] <= Q[k] * x[i, j, k]
