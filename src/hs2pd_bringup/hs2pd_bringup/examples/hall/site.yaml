# A hall with two-way aisles, ten robots and two workers. bystanders.yaml adds two more people.
name: hall
grid: |
  ..........................
  ..........................
  ....########..########....
  ....########..########....
  ..........................
  ..........................
  ....########..########....
  ....########..########....
  ..........................
  ..........................
  ....########..########....
  ....########..########....
  ..........................
  ..........................
stations:
  dock1: {at: [0, 3]}
  dock2: {at: [0, 7]}
  dock3: {at: [0, 11]}
  plug1: {at: [25, 2]}
  plug2: {at: [25, 4]}
  canteen: {at: [25, 13]}
  a1: {at: [5, 4]}
  a2: {at: [8, 4]}
  a3: {at: [11, 4]}
  a4: {at: [14, 4]}
  a5: {at: [17, 4]}
  a6: {at: [20, 4]}
  b1: {at: [5, 8]}
  b2: {at: [8, 8]}
  b3: {at: [11, 8]}
  b4: {at: [14, 8]}
  b5: {at: [17, 8]}
  b6: {at: [20, 8]}
  c1: {at: [5, 12]}
  c2: {at: [8, 12]}
  c3: {at: [11, 12]}
  c4: {at: [14, 12]}
  c5: {at: [17, 12]}
  c6: {at: [20, 12]}
depots: [dock1, dock2, dock3]
chargers: [plug1, plug2]
rest_areas: [canteen]
robots:
  r1: &amr {at: [3, 0], capacity: 60, speed: 1.0}
  r2: {<<: *amr, at: [5, 0]}
  r3: {<<: *amr, at: [7, 0]}
  r4: {<<: *amr, at: [9, 0]}
  r5: {<<: *amr, at: [11, 0]}
  r6: {<<: *amr, at: [13, 0]}
  r7: {<<: *amr, at: [15, 0]}
  r8: {<<: *amr, at: [17, 0]}
  r9: {<<: *amr, at: [19, 0]}
  r10: {<<: *amr, at: [21, 0]}
workers:
  ada: {at: [2, 13], capacity: 20, speed: 1.3, device: phone}
  ben: {at: [23, 13], capacity: 20, speed: 1.2, device: phone}
handling_time: 2
