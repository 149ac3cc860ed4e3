# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: job-shop
version: 1.0.0
doc: Order the operations of several jobs on their machines, to finish soonest.

sets:
  O: {from: operations, doc: Operations.}
  Machines: {from: machines, doc: Machines.}
  Follows: {from: after, within: [O, O], default: "[]", doc: An operation and one that it waits for.}
  Rivals:
    doc: Pairs of operations on one machine.
    over: o in O, p in O
    where: o < p and machine[o] == machine[p]

parameters:
  machine: {over: [O], within: Machines, doc: Where the operation runs.}
  minutes: {over: [O], min: 0, doc: How long it takes.}

variables:
  begin: {over: o in O, lower: 0, doc: When the operation begins.}
  first: {over: [Rivals], type: binary, doc: Whether the first of the pair runs first.}
  makespan: {lower: 0, doc: When the last operation ends.}

expressions:
  finish: {over: o in O, expr: "begin[o] + minutes[o]", doc: When the operation ends.}

objective:
  doc: The end of the last operation.
  expr: makespan
  tie_break: sum(begin[o] for o in O)

constraints:
  in_order:
    doc: An operation waits for those before it.
    forall: (o, p) in Follows
    expr: begin[o] >= finish[p]
  before:
    doc: On one machine, the first of a pair ends before the second begins.
    forall: (o, p) in Rivals
    when: first[o, p] == 1
    expr: finish[o] <= begin[p]
  after:
    doc: Or else the second ends before the first begins.
    forall: (o, p) in Rivals
    when: first[o, p] == 0
    expr: finish[p] <= begin[o]
  all_done:
    doc: Every operation ends by the makespan.
    forall: o in O
    expr: finish[o] <= makespan
