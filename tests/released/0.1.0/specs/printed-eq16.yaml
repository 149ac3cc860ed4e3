# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: printed-eq16
version: 1.0.0
extends: hhc
doc: (16) as printed, with B inside the bracket. Earliness is nearly free.

constraints:
  earliness:
    expr: E[i, k] >= a[i] * sum(x[i, j, k] - B[i, k] for j in V - {start})
