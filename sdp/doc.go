// Package sdp bounds quadratic programs with two-valued variables from below by
// semidefinite relaxation, and rounds the relaxed solution to a feasible point.
//
// A variable that is 0 or 1 equals its square. The standard relaxation puts a matrix
// X in the place of xxᵀ, and keeps of that only what is convex:
//
//	minimise ½tr(HX) + Fᵀx   with   Xᵢᵢ = xᵢ for the two-valued i,  X ⪰ xxᵀ,
//
// and the rows and bounds on x (Axehill, Hansson and Vandenberghe 2007, equation 9).
// [Solve] does this by a primal-dual interior-point method, in O(n³) flops an iteration.
//
// For a control problem, [SolveStagewise] keeps the dynamics as equalities and gives each
// time step a small matrix of its own (their equation 11). Its Newton step is a Riccati
// recursion, so its time is linear in the horizon. The bounds are ordered:
//
//	QP relaxation ≤ stagewise ≤ standard ≤ optimum.
//
// A bound is never the primal objective. It is the value of a dual point whose slack
// matrix has a Cholesky factor, so it is valid after any number of iterations.
//
// Rounding draws from the Gaussian of mean x and covariance X − xxᵀ, takes the nearer
// value of each two-valued variable, solves for the others, and keeps the best draw
// (Axehill, Vandenberghe and Hansson 2007, equation 20).
package sdp
