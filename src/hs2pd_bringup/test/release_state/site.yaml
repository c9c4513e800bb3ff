# The state folder beside this file was written by release 750e8d0, halfway through four tasks.
grid: |
  ..........
  .########.
  ..........
stations:
  A: {at: [0, 0]}
  B: {at: [9, 0]}
robots:
  r1: {at: [1, 0], capacity: 1}
  r2: {at: [1, 2], capacity: 1}
handling_time: 1
