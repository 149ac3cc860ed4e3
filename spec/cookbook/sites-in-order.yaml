# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: sites-in-order
version: 1.0.0
extends: hhc
doc: >-
  The centre and the lab need only come in order. `hhc` also keeps the direct drive between them
  and the patient, which forces a wait where a detour is quicker than the direct road.

sets:
  Close:
    doc: Stops with next to no time to or from another.
    over: i in V - {start, end}
    where: any((i, j) in Z or (j, i) in Z for j in V)

constraints:
  lab_after_sample:
    expr: B[lab, k] >= B[i, k] + st[i]
  centre_before_visit:
    expr: B[i, k] >= B[dc, k] + st[dc]
  order_of_lab:
    where: i in Close and lab in Close
  order_of_centre:
    where: i in Close and dc in Close
