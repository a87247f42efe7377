\ The problem of small.json.
Maximize
 cost: flow - 3 valve + 0.25 größe + 7
   - [ 2 flow ^ 2 - flow * valve + 4 valve^2 - 2 valve*größe + größe ^2 ] / 2
Subject To
 cap: flow + 2 valve <= 4
 band: 1 <= - valve + 3 größe <= 6
 tie: flow + größe = 2
Bounds
 -inf <= flow <= 2.5
 größe >= -2
Binaries
 valve
Generals
 größe
End
