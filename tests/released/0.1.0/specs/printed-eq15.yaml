# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: printed-eq15
version: 1.0.0
extends: hhc
doc: (15) as printed, without the service time at the centre.

constraints:
  centre_before_visit:
    expr: B[i, k] >= B[dc, k] + t[dc, i]
