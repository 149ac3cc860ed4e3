# yaml-language-server: $schema=../../spec/schema/instance.schema.json
# A morning of an invented clinic. Every name, address and phone number is made up.
# d1 is boxes of dialysis fluid, d2 a nurse's kit, p1 boxes of waste, p2 a sample.
format: 1
name: monday
vehicles: 4
capacity: 70
max_tour_time: 300
day_start: "8:00"
closing_time: "14:00"
speed: 22
deviation: 0.25
patients: monday-patients.csv
