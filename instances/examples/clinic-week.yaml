# yaml-language-server: $schema=../../spec/schema/instance.schema.json
# A week of an invented clinic, for `--spec week`. Every name, address and phone number is made up.
format: 1
name: clinic-week
day_start: "8:00"
speed: 22
max_nurses: 2
continuity_cost: 20
vehicles: clinic-week-nurses.csv
patients: clinic-week-patients.csv
