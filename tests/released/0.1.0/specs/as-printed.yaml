# yaml-language-server: $schema=schema/spec.schema.json
language: 1
name: as-printed
version: 1.0.0
doc: The paper's model with every fault in docs/errata.md that can be run. Its answers are wrong.
extends:
  - printed-self-loops
  - printed-depot-arcs
  - printed-eq9
  - printed-eq10-11
  - printed-eq12
  - printed-eq13
  - printed-eq15
  - printed-eq16
  - printed-eq29-32
