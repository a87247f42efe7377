* The problem of small.json.
NAME          SMALL
OBJSENSE
    MAX
ROWS
 N  cost
 L  cap
 G  band
 E  tie
COLUMNS
    flow      cost               1.0   cap                1.0
    flow      tie                1.0
    M1        'MARKER'                 'INTORG'
    valve     cost              -3.0   cap                2.0
    valve     band              -1.0
    größe     cost              0.25   band               3.0
    größe     tie                1.0
    M2        'MARKER'                 'INTEND'
RHS
    RHS       cost              -7.0   cap                4.0
    RHS       band               1.0   tie                2.0
RANGES
    RNG       band               5.0
BOUNDS
 MI BND       flow
 UP BND       flow               2.5
 BV BND       valve
 LO BND       größe             -2.0
QUADOBJ
    flow      flow              -2.0
    valve     flow               0.5
    valve     valve             -4.0
    valve     größe              1.0
    größe     größe             -1.0
ENDATA
