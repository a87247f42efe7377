# The problem of small.json, with each matrix written another way.
sense: Maximize
H: {shape: [3, 3], entries: [[0, 0, -2], [0, 1, 0.5], [1, 0, 0.5], [1, 1, -1], [1, 1, -3], [1, 2, 1], [2, 1, 1], [2, 2, -1]]}
f:
  - 1
  - -3e0
  - 2.5D-1
constant: 7
A: A.npy
bl: [-.inf, 1]
b: [4, 6]
Aeq: [1, 0, 1]
beq: 2
lb: [-1e30, 0, -2]
ub: [2.5, 1, Infinity]
binary: [false, true, false]
integer: 2
names: [flow, valve, größe]
row_names: [cap, "band"]
eq_names: tie
