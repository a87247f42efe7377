// Package cdma holds the codes, channels and multiuser detectors of a CDMA
// system. Package sim, below it, runs Monte Carlo experiments with them.
//
// K users send bits b ∈ {−1, +1}ᴷ on signatures of unit energy, with correlation
// matrix R and amplitudes A = diag(A₁, …, Aₖ). The matched filters give
//
//	y = RAb + n,   n ~ N(0, σ²R),
//
// and the most likely bits minimise ½bᵀARAb − yᵀAb. On an asynchronous channel b
// is a whole frame, symbol after symbol, and R is a band matrix; the equations
// are the same (Axehill 2008, Paper B, equations 1 to 7).
//
// A [Channel] describes this, a [System] is the description made ready, and a
// [Detector] decides b from y. [NewDetector] makes the built-in detectors, and
// [Preprocess] puts the fixing rule of Paper B before any detector.
package cdma
