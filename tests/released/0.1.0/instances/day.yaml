format: 1
name: day
vehicles: 2
capacity: 60
max_tour_time: 200
sites:
  depot: {x: 0, y: 0}
  lab: {x: 12, y: -5}
patients:
  - {id: ann, x: 10, y: 4, p2: 5, service: 10, earliest: 15, latest: 40}
  - {id: bob, x: 16, y: 6, d1: 30, service: 15, earliest: 20, latest: 70}
  - {id: cy, x: 18, y: 1, d1: 20, service: 10, earliest: 90, latest: 110}
