# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: printed-depot-arcs
version: 1.0.0
extends: hhc
doc: >-
  (5) and (6) as printed, with arcs into the start and out of the end. A vehicle can drive extra
  tours that no constraint times.

sets:
  A:
    doc: Arcs, also into the start and out of the end.
    over: i in V, j in V

constraints:
  timing:
    where: j != start
