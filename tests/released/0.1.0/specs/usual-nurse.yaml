# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: usual-nurse
version: 1.0.0
extends: hhc
doc: A visit by anyone but the patient's usual nurse has a cost.

parameters:
  nurse: {over: [N], within: K, default: "", doc: "The patient's usual nurse, if any."}
  change_cost: {min: 0, doc: Cost of a visit by another nurse.}

objective:
  terms:
    other_nurse: change_cost * sum(visits[i, k] for i in N if nurse[i] in K for k in K - {nurse[i]})
