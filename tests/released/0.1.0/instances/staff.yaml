format: 1
name: staff
max_tour_time: 200
change_cost: 10
skills: [wound, iv]
vehicles:
  - {id: maya, capacity: 25, trained: [wound]}
  - {id: noor, capacity: 55, trained: [wound, iv]}
sites:
  depot: {x: 0, y: 0}
patients:
  - {id: ann, x: 10, y: 4, d1: 10, needs: wound, nurse: maya}
  - {id: bob, x: 16, y: 6, d1: 30, needs: "wound, iv"}
  - {id: cy, x: 18, y: 1, d1: 20, nurse: noor}
  - {id: dee, x: -40, y: 9, d1: 5, skip_cost: 50}
