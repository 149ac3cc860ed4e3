# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: waiting-time
version: 1.0.0
extends: hhc
doc: Patients wait from the start of their window until service begins, at a cost.

parameters:
  wait_cost: {default: 1, min: 0, doc: Cost of a minute that a patient waits.}
  max_waiting: {default: inf, min: 0, doc: Most minutes that all patients wait together.}

variables:
  wait: {over: [N], lower: 0, doc: Minutes that the patient waits.}

objective:
  terms:
    waiting: wait_cost * sum(wait[i] for i in N)

constraints:
  waiting:
    doc: Minutes by which service begins after the window opens.
    forall: i in N, k in K
    when: visits[i, k] == 1
    expr: wait[i] >= B[i, k] - a[i]
  waiting_limit:
    doc: All waiting stays within its limit.
    expr: sum(wait[i] for i in N) <= max_waiting

measures:
  waiting:
    doc: Minutes that all patients wait, whatever they cost.
    expr: sum(max(0, B[i, k] - a[i]) * visits[i, k] for i in N for k in K)
