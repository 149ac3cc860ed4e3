# yaml-language-server: $schema=../../spec/schema/instance.schema.json
# hhc-compile warehouses --spec facility-location
format: 1
name: warehouses
surge: 0.1
warehouses:
  - {id: north, x: 4, y: 18, rent: 300, capacity: 70}
  - {id: harbour, x: 16, y: 3, rent: 260, capacity: 60}
  - {id: centre, x: 10, y: 10, rent: 520, capacity: 110}
  - {id: airport, x: 19, y: 17, rent: 220, capacity: 45}
shops:
  - {id: mill-road, x: 2, y: 14, demand: 22}
  - {id: station, x: 9, y: 12, demand: 28}
  - {id: quay, x: 15, y: 1, demand: 18}
  - {id: market, x: 12, y: 7, demand: 25}
  - {id: hill, x: 7, y: 20, demand: 15}
  - {id: park, x: 18, y: 13, demand: 17}
