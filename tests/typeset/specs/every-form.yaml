# yaml-language-server: $schema=../../../spec/schema/spec.schema.json
# Every form of expression, with text that is markup in Markdown, HTML or LaTeX.
language: 1
name: 'every_form & <b>more</b> 100%'
version: 1.10
doc: '1. $x$ \input{secret} <script>alert(1)</script> [a](b) *c* _d_ | ~e~ #f ^g {h} é ŧ 患者 ψ ≤ 😀'

elements:
  hub: {symbol: 'n+1', doc: "[first] in a row\nand a second line"}

sets:
  S: {from: 'a|b`c', doc: '* star'}
  T_2: {from: things, within: S, default: '[]', symbol: '\mathcal{T}'}
  W: "(S | {hub}) & (S - (T_2 - {hub}))"
  R: range(1, len(S) + 1)
  U: "{(i, j) for i in S for j in S if i < j or not (i in T_2)}"

parameters:
  alpha: {from: alpha, default: 2.5e-9, max: 1e20}
  label: {over: [S], type: text, default: 007}
  odd: {over: i in S, formula: "label[i] == 'a_b$%&{}\\\\^~<>|`é患'"}
  c: {over: [S, S], default: -1, symbol: 'c^{\max}_{0}'}
  c_bar: {over: [S], default: 1, symbol: "Δ'"}
  evil: {default: 1, symbol: '\input{secret}'}
  mixed:
    over: i in S
    formula: >-
      abs(-c_bar[i]) ** 2 ** -alpha + sqrt(alpha) // 2 - floor(alpha / 3) % ceil(alpha)
      + round(alpha) * exp(log(2)) * -(1 + position(i, S)) + min(1, max(2, 3)) + (-2) ** 2
      + (min((c_bar[j] for j in S), default=inf) if odd[i] else (alpha > 1) if evil else -inf)
      + all(any(j != h for h in S) and odd[j] for j in S) + len(range(3)) + len(range(alpha))

uncertainty:
  c: {deviation: 0.1, eq: '7$}'}

variables:
  x: {over: [S], type: integer, lower: -3, upper: 3, symbol: '\hat{x}_{a,b}'}
  on: {over: "i in S", where: "i in W", type: binary}
  free_flow: {over: "(i, j) in U", doc: 'a | b'}
  below: {upper: 0}

expressions:
  net: {over: "i in S", expr: "sum(c[i, j] * x[j] - c[j, i] * x[i] for j in S)"}

objective:
  sense: maximize
  eq: [1, 1r]
  expr: -sum(net[j] for j in S) + below - 3
  tie_break: below

constraints:
  '50% & $more_': {forall: i in S, expr: "-5 <= net[i] + mixed[i] <= 5", eq: 2}
  switched:
    forall: i in S, r in R
    when: on[i] and not on[i] and x[i] > r
    expr: sum(c[i, j] for j in S) * 2 * x[i] == sum(x[j] for j in S if j != i) / 2
  long:
    forall: (i, j) in U
    expr: >-
      free_flow[i, j] + free_flow[i, j] + free_flow[i, j] + free_flow[i, j] + free_flow[i, j]
      + free_flow[i, j] + free_flow[i, j] + free_flow[i, j] + free_flow[i, j] + free_flow[i, j]
      >= (c[i, j] if odd[i] else 0)
  either:
    forall: i in S
    when: any(on[j] or x[j] > 0 for j in S)
    expr: abs(net[i]) <= 2 or (i != last(S) and max(x[j] for j in S) >= 1)

measures:
  square: {over: i in S, where: i != first(S), expr: "x[i] * x[previous(i, S)]"}

checks:
  has_members: {where: evil, require: len(S)}
