# yaml-language-server: $schema=schema/spec.schema.json
language: 1
name: hard-windows
version: 1.0.0
extends: hhc
doc: Service begins within the time window, never before or after it.

variables:
  E: {upper: 0}
  L: {upper: 0}
