# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: several-windows
version: 1.0.0
extends: hhc
doc: >-
  A visit may have a second and a third time window. Minutes early or late count against the one
  that the plan chooses.

sets:
  Choices: {formula: "range(1, 4)", doc: The numbers of the windows.}
  Windows:
    doc: The windows that each patient has.
    over: i in N, n in Choices
    where: opens[i, n] > 0 or closes[i, n] < inf
  Flexible:
    doc: Patients with a second or third window.
    over: i in N
    where: any((i, n) in Windows for n in Choices if n > 1)

parameters:
  a2: {over: [N], from: earliest2, default: 0, doc: Start of the second window.}
  b2: {over: i in N, from: latest2, default: inf, min: "a2[i]", doc: End of the second window.}
  a3: {over: [N], from: earliest3, default: 0, doc: Start of the third window.}
  b3: {over: i in N, from: latest3, default: inf, min: "a3[i]", doc: End of the third window.}
  opens:
    doc: Start of window n.
    over: i in N, n in Choices
    formula: a[i] if n == 1 else a2[i] if n == 2 else a3[i]
  closes:
    doc: End of window n.
    over: i in N, n in Choices
    formula: b[i] if n == 1 else b2[i] if n == 2 else b3[i]

variables:
  window:
    doc: Whether the visit is held to window n.
    type: binary
    over: i in N, n in Choices
    where: i in Flexible and (i, n) in Windows

constraints:
  earliness: {where: i not in Flexible}
  lateness: {where: i not in Flexible}
  one_window:
    doc: A visit is held to one of its windows.
    forall: i in Flexible
    expr: sum(window[i, n] for n in Choices) == 1
  chosen_window:
    doc: Minutes by which service begins before the chosen window, or after it.
    forall: (i, n) in Windows, k in K
    where: i in Flexible
    when: visits[i, k] == 1 and window[i, n] == 1
    expr: opens[i, n] - E[i, k] <= B[i, k] <= closes[i, n] + L[i, k]

routing:
  early: E
  late: L
