lanes: lanes.geojson
stations:
  A:
    pose: [6, 0]
  B:
    pose: [6, 6]
robots:
  r1:
    pose: [0, 0]
    capacity: 1
    radius: 0.25
  r2:
    pose: [12, 6]
    capacity: 1
    radius: 0.45
people: none
handling_time: 1
