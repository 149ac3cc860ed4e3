# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: printed-eq9
version: 1.0.0
extends: hhc
doc: (9) as printed, with time alone to order the stops. A cycle that takes no time passes, off any route.

variables:
  order: null

constraints:
  order_on_arcs: null
  order_of_lab: null
  order_of_centre: null
