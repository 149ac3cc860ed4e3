# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: balanced-workload
version: 1.0.0
extends: hhc
doc: Each minute of the longest route has a cost, so that work is shared.

parameters:
  balance_cost: {default: 1, min: 0, doc: Cost of a minute of the longest route.}

variables:
  longest: {lower: 0, doc: Travel and service minutes of the longest route.}

objective:
  terms:
    balance: balance_cost * longest

constraints:
  longest_route:
    doc: No route is longer than the longest.
    forall: k in K
    expr: sum((t[i, j] + st[i]) * x[i, j, k] for (i, j) in A) <= longest

measures:
  longest:
    doc: Minutes of the longest route, whatever they cost.
    expr: max((sum((t[i, j] + st[i]) * x[i, j, k] for (i, j) in A) for k in K), default=0)
