# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: printed-eq12
version: 1.0.0
extends: hhc
doc: (12) as printed, with the delivery of each arc's tail in place of its head.

constraints:
  load_at_start:
    doc: A vehicle leaves with the deliveries of the patients just before those in D1.
    # d1 is 0 at the sites, so i runs over N.
    expr: sum(w[start, i, k] for i in V) == sum(d1[i] * x[i, j, k] for i in N for j in D1)
