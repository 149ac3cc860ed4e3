# yaml-language-server: $schema=../../../spec/schema/instance.schema.json
#
# One day's work. Times are in minutes from the start of the day.
format: 1
name: my-day
vehicles: 2
capacity: 100
max_tour_time: 180  # travel and service on one route; waiting does not count
deviation: 0.2  # travel times are uncertain by this share,
psi: 0  # and the plan allows for this much of it: try --set psi=0.5
max_visits: 3  # read by overlay.yaml

# Travel time is the straight distance, unless you give a travel_time matrix.
sites:
  depot: {x: 0, y: 0}
  dc: {x: 10, y: 5}  # the dialysis centre
  lab: {x: 3, y: 20}

# d1: delivery from the depot     p1: pickup for the depot
# d2: delivery from the centre    p2: samples for the lab
# Demands, service and earliest default to 0. `frail` is read by overlay.yaml.
# In place of this list you can name a CSV or xlsx file with the same columns.
patients:
  - {id: p1, x: 4, y: 9, d1: 12, p2: 3, service: 20, earliest: 30, latest: 90}
  - {id: p2, x: 15, y: 12, d2: 1, service: 25, earliest: 20, latest: 60, frail: 1}
  - {id: p3, x: -8, y: 6, d1: 30, p1: 10, service: 15, latest: 45}
  - {id: p4, x: -5, y: 16, p1: 20, service: 15, earliest: 40, latest: 120}
