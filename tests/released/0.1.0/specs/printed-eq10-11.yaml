# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: printed-eq10-11
version: 1.0.0
extends: hhc
doc: (10) and (11) as printed, summed over vehicles at the centre and the lab. Load changes vehicle there.

constraints:
  pickup_past_centre:
    doc: The fleet takes from the centre the pickups that it brought there.
    forall: j in {dc}
    expr: sum(y[j, i, k] - y[i, j, k] for i in V for k in K) == 0
  delivery_past_sites:
    doc: The fleet takes from the centre and the lab the deliveries that it brought there.
    forall: j in {dc, lab}
    expr: sum(w[i, j, k] - w[j, i, k] for i in V for k in K) == 0
