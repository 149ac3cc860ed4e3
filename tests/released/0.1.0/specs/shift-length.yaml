# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: shift-length
version: 1.0.0
extends: hhc
doc: A shift runs from leaving the depot to coming back, waiting included.

parameters:
  max_shift: {over: [K], min: 0, doc: Most minutes away from the depot.}

constraints:
  shift_length:
    doc: A vehicle is back within its shift, which starts when it leaves.
    forall: k in K
    expr: B[end, k] - B[start, k] <= max_shift[k]
