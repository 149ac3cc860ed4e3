# yaml-language-server: $schema=../../../../spec/schema/instance.schema.json
format: 1
name: n4
vehicles: 2
capacity: 100
max_tour_time: 180
deviation: 0.2
sites:
  depot: {x: 48, y: 32}
  dc: {x: 12, y: 26}
  lab: {x: 27, y: 38}
patients:
  - {id: p1, x: 35, y: 18, d1: 7, d2: 0, p1: 0, p2: 2, service: 0, earliest: 51, latest: 84}
  - {id: p2, x: 13, y: 1, d1: 35, d2: 0, p1: 0, p2: 0, service: 0, earliest: 33, latest: 79}
  - {id: p3, x: 42, y: 24, d1: 0, d2: 20, p1: 24, p2: 39, service: 20, earliest: 43, latest: 105}
  - {id: p4, x: 18, y: 36, d1: 16, d2: 0, p1: 36, p2: 0, service: 0, earliest: 0, latest: 49}
