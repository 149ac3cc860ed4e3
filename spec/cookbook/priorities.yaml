# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: priorities
version: 1.0.0
extends: optional-visits
doc: >-
  Visits that do not fit are left out, those of low `priority` first. Leaving one out costs more
  than all the travel of any plan.

parameters:
  priority: {over: [N], default: 0, min: 0, doc: A higher number matters more.}
  most_travel:
    doc: No plan's travel costs more than this.
    formula: >-
      sum(max((c[i, j] for i in V if road[i, j]), default=0) * (1 if j in N else len(K))
          for j in V - {start})
  drop_cost:
    doc: >-
      The cost of leaving out a visit of priority 0. By default it is a round number above all
      travel and 5,000 minutes outside windows.
    default: 10000 * ceil((most_travel + 5000 * max(1, early_cost, late_cost)) / 10000)
    min: 0
  skip_cost:
    over: i in N
    default: drop_cost * (1 + priority[i])
