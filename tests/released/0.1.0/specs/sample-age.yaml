# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: sample-age
version: 1.0.0
extends: hhc
doc: A sample reaches the lab within a set time.

parameters:
  max_sample_age: {over: [N], min: 0, doc: Most minutes from the start of the visit to the lab.}

constraints:
  sample_age:
    doc: Samples are fresh when the lab takes them.
    forall: i in P2, k in K
    when: visits[i, k] == 1
    expr: B[lab, k] - B[i, k] <= max_sample_age[i]
