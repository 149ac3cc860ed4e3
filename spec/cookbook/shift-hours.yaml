# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: shift-hours
version: 1.0.0
extends: hhc
doc: A nurse sets out no earlier than her `shift_start`, and is back by her `shift_end`.

parameters:
  shift_start: {over: [K], default: 0, min: 0, doc: The earliest time to set out.}
  shift_end: {over: k in K, default: inf, min: "shift_start[k]", doc: The latest time to be back.}

constraints:
  shift_begins:
    doc: A nurse sets out within her shift.
    forall: k in K
    where: shift_start[k] > 0
    expr: B[start, k] >= shift_start[k]
  shift_ends:
    doc: A nurse is back by the end of her shift.
    forall: k in K
    expr: B[end, k] <= shift_end[k]
