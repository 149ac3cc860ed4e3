# yaml-language-server: $schema=../schema/spec.schema.json
language: 1
name: nurse-skills
version: 1.0.0
extends: hhc
doc: A patient is visited only by a nurse with every skill that the visit needs.

sets:
  Skills: {from: skills, doc: All skills.}
  Needs: {from: needs, within: [N, Skills], default: "[]", doc: What each visit needs.}
  Trained: {from: trained, within: [K, Skills], default: "[]", doc: What each nurse can do.}

constraints:
  skilled_nurse:
    doc: A nurse who lacks a skill does not visit a patient who needs it.
    forall: (i, s) in Needs, k in K
    where: (k, s) not in Trained
    expr: visits[i, k] == 0

checks:
  has_skilled_nurse:
    doc: Some nurse has all the skills for each visit.
    forall: i in N
    require: any(all(s in Trained[k] for s in Needs[i]) for k in K)
    message: "no nurse has all the skills that {i} needs"
    rests_on: [visit_once, flow, skilled_nurse]
