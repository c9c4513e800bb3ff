# Three VDA 5050 robots, a ROS robot and a worker.
name: vda5050
map_id: floor1
grid: |
  ..............
  ..####..####..
  ..............
  ..............
  ..####..####..
  ..............
stations:
  in: {at: [0, 0]}
  out: {at: [13, 5]}
  a1: {at: [3, 2]}
  a2: {at: [10, 2]}
  b1: {at: [4, 3]}
  b2: {at: [9, 3]}
  plug: {at: [0, 5]}
depots: [out]
chargers: [plug]
robots:
  v1:
    at: [5, 0]
    capacity: 1
    vda5050: &vendor
      manufacturer: sim
      serial: v1
      version: 2.0.0
      action_parameters: {stationType: floor, loadType: EPAL, duration: 1}
  v2: {at: [8, 0], capacity: 1, vda5050: {<<: *vendor, serial: v2}}
  v3: {at: [5, 5], capacity: 1, vda5050: {<<: *vendor, serial: v3}}
  r1: {at: [8, 5], capacity: 1}
workers:
  ada: {at: [13, 0], capacity: 1}
handling_time: 2
