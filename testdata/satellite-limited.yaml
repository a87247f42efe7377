# The satellite of satellite.yaml with a limit on its wheel, and a step that it
# knows is coming (Axehill 2008, Papers C and D). Long horizons take linear time:
#
#   bqp mpc solve testdata/satellite-limited.yaml --horizon 2000

continuous: true
sample_time: 0.1
state_names: [attitude, turn rate, wheel speed]
input_names: [wheel, thruster +, thruster -]

A: [[0, 1, 0],
    [0, 0, 0],
    [0, 0, 0]]
B: [[  0, 0,  0],
    [2.5, 1, -1],
    [-10, 0,  0]]
binary_inputs: [1, 2]
u_min: [-1, 0, 0]
u_max: [ 1, 1, 1]

horizon: 50
x0: [0, 0, 0]
Qe: {diag: [5000, 0.01, 0.1]}
Qu: 10
reference:
  step: {time: 12, to: [0.5, 0, 0]}   # zero before step 12
