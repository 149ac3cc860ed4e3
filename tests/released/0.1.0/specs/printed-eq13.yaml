# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: printed-eq13
version: 1.0.0
extends: hhc
doc: (13) as printed, with the samples of each arc's tail, over arcs into D2.

constraints:
  unload_at_lab:
    doc: The lab takes the samples of the patients just before those in D2.
    # p2 is 0 at the sites, so i runs over N.
    expr: >-
      sum(y[i, lab, k] - y[lab, i, k] for i in V) == sum(p2[i] * x[i, j, k] for i in N for j in D2)
