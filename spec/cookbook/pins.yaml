# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: pins
version: 1.0.0
extends: hhc
doc: A visit with a `pinned_nurse` is made by her, and one with a `pinned_start` begins then.

parameters:
  pinned_nurse: {over: [N], within: K, default: "", doc: The nurse who must make the visit.}
  pinned_start: {over: [N], default: inf, min: 0, doc: The time at which the visit must begin.}

constraints:
  nurse_is_pinned:
    doc: The pinned nurse makes the visit.
    forall: i in N, k in K
    where: pinned_nurse[i] == k
    expr: visits[i, k] == 1
  start_is_pinned:
    doc: The visit begins at its pinned time.
    forall: i in N, k in K
    where: pinned_start[i] < inf
    when: visits[i, k] == 1
    expr: B[i, k] == pinned_start[i]
  pinned_is_made:
    doc: A visit with a pinned time is not left out.
    forall: i in N
    where: pinned_start[i] < inf
    expr: sum(visits[i, k] for k in K) == 1
