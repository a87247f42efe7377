# A satellite turns by half a radian (Axehill 2008, Paper A). It has a reaction
# wheel, and two opposed thrusters that are on or off. Nothing is limited, and
# preprocessing alone settles every thruster.
#
#   bqp mpc solve testdata/satellite.yaml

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
# Without C, the outputs are the states.
binary_inputs: [1, 2]

horizon: 20
x0: [0, 0, 0]
Qe: {diag: [5000, 0.01, 0.1]}
Qu: 10
reference: [[0.5, 0, 0]]   # rows over time; the last is held
