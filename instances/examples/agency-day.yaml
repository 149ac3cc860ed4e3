# yaml-language-server: $schema=../../spec/schema/instance.schema.json
# A day of an invented agency, for `--spec agency`. Every name, address and phone number is made up.
# p2 is a blood sample for the lab. Colm and Idris have no position, so they start at the office.
format: 1
name: agency-day
day_start: "7:30"
speed: 22
early_cost: 3
late_cost: 3
balance_cost: 0.5
vehicles: agency-day-nurses.csv
patients: agency-day-patients.csv
