# yaml-language-server: $schema=../../spec/schema/instance.schema.json
# hhc-compile workshop --spec job-shop
format: 1
name: workshop
machines: [saw, lathe, booth]
operations:
  - {id: table-cut, machine: saw, minutes: 30}
  - {id: table-turn, machine: lathe, minutes: 45, after: table-cut}
  - {id: table-paint, machine: booth, minutes: 25, after: table-turn}
  - {id: stool-turn, machine: lathe, minutes: 20}
  - {id: stool-cut, machine: saw, minutes: 15}
  - {id: stool-paint, machine: booth, minutes: 35, after: [stool-turn, stool-cut]}
  - {id: shelf-paint, machine: booth, minutes: 20}
  - {id: shelf-cut, machine: saw, minutes: 40, after: shelf-paint}
  - {id: shelf-turn, machine: lathe, minutes: 15, after: shelf-cut}
