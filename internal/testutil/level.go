package testutil

import "gonum.org/v1/gonum/stat/distuv"

// FalseAlarm is the chance that one comparison of a sound estimate with the truth fails.
// The tests make about 200 of them, so a run on 20 seeds fails by luck about once in 250.
const FalseAlarm = 1e-6

// Sigmas is the tolerance at FalseAlarm of a normal estimate whose standard error is known.
const Sigmas = 4.9

// StdErrs returns the tolerance at FalseAlarm of a mean whose standard error
// is estimated from so many samples. It is 7.1 for 20 samples.
func StdErrs(samples int) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: float64(samples - 1)}.Quantile(1 - FalseAlarm/2)
}
