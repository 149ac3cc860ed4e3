# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: printed-eq29-32
version: 1.0.0
extends: hhc
doc: (29) to (32) as printed, without service time. At psi = 0 they differ from (9), (14), (15) and (19).

sets:
  # With service gone from the rows below, travel alone tells which stops time cannot order.
  Z:
    where: i != j and t[i, j] <= min(H / 10000, 1)

constraints:
  timing:
    doc: Service begins only after the drive before it.
    expr: B[j, k] >= B[i, k] + t[i, j]
  lab_after_sample:
    expr: B[lab, k] >= B[i, k] + t[i, lab]
  centre_before_visit:
    expr: B[i, k] >= B[dc, k] + t[dc, i]
  tour_time:
    doc: Travel alone fits the tour time.
    expr: sum(t[i, j] * x[i, j, k] for (i, j) in A) <= T
