# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: printed-self-loops
version: 1.0.0
extends: hhc
doc: Arcs as printed, with loops. A loop at a stop with no service time counts as a visit.

sets:
  A:
    doc: Arcs, loops among them.
    where: road[i, j] and not (i == start and j == end)
