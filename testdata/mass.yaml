# A mass on a line follows a sine (Axehill 2008, Paper A). A real force pushes it
# either way; a jet, which is on or off, pushes it backwards.
#
#   bqp mpc solve testdata/mass.yaml --plot mass.png

continuous: true     # A and B give dx/dt, and are sampled with a zero-order hold
sample_time: 0.1
state_names: [velocity, position]
input_names: [force, jet]
output_names: [position]

A: [[0, 0],
    [1, 0]]
B: [[1, -5],
    [0,  0]]
C: [[0, 1]]
binary_inputs: [1]   # indices count from 0

horizon: 50
x0: [5, 0]
Qe: 100              # a number means that times the identity
Qu: 1
reference:
  sine: {amplitude: 10, radians_per_step: 0.1}
