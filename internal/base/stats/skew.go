package stats

import (
	"math"

	"netsim/metrics"
)

// minCorrection is the share of the half-width up to which a correction is ignored, and the interval stays symmetric.
const minCorrection = 0.1

// AllowForEvents corrects a symmetric interval for a figure that is a sum of events and lies between 0 and most,
// which may be +Inf. Such a figure is skewed, and the samples' variance misses events too rare to have occurred.
// So the ends are quantiles of a gamma distribution, the upper one as if one more event of the given size had
// been seen (Fay and Feuer). With an event size of 0, only the skew is corrected.
func (e Estimator) AllowForEvents(plain metrics.Estimate, event, most float64) metrics.Estimate {
	halfWidth := plain.High - plain.Mean
	if e.normal == 0 || halfWidth == 0 && event == 0 {
		return Clamp(plain, 0, most)
	}
	// The spread is the standard error, enlarged for having been estimated.
	mean, spread := min(max(plain.Mean, 0), most), halfWidth/e.normal
	var below, above float64
	if mean <= most/2 {
		below, above = e.margins(mean, spread, event, most)
	} else { // near the maximum, it is the shortfall from it that is a sum of events
		above, below = e.margins(most-mean, spread, event, most)
	}
	if max(math.Abs(below-halfWidth), math.Abs(above-halfWidth)) <= minCorrection*halfWidth {
		return Clamp(plain, 0, most)
	}
	return Clamp(metrics.Estimate{Mean: mean, Low: mean - below, High: mean + above}, 0, most)
}

// margins returns how far the interval extends below and above a mean that is at most most/2.
// If the figure is a share of a total, an unseen event may also add to the rest of the total, and so lower it.
func (e Estimator) margins(mean, spread, event, most float64) (below, above float64) {
	share := mean / most
	rise, fall := event*(1-share), min(event*share, mean)
	high := gammaQuantile(mean+rise, math.Hypot(spread, rise), e.normal)
	low := gammaQuantile(mean-fall, math.Hypot(spread, fall), -e.normal)
	return mean - low, max(high-mean, e.normal*spread, rise)
}

// gammaQuantile is Wilson and Hilferty's approximation of the quantile that lies z
// standard deviations out in a normal distribution.
func gammaQuantile(mean, deviation, z float64) float64 {
	if mean == 0 {
		return 0
	}
	// Beyond this the approximation of an upper quantile would fall again.
	c := min(deviation/mean, 1.5*math.Abs(z))
	root := max(1-c*c/9+z*c/3, 0)
	return mean * root * root * root
}

// Paired estimates a - b from their intervals and the correlation of their samples (Zou and Donner).
// For symmetric intervals that is the paired t interval. Asymmetric ones include an allowance for unseen events.
// If eventsCancel, such events hit both figures, and the allowance cancels as far as the samples are correlated.
func Paired(a, b metrics.Estimate, samplesOfA, samplesOfB []float64, eventsCancel bool) metrics.Estimate {
	independence := 1.0 // one less the correlation
	if x, y := standardize(samplesOfA), standardize(samplesOfB); x != nil && y != nil {
		independence = 0
		for i := range x {
			independence += (x[i] - y[i]) * (x[i] - y[i]) / 2
		}
	}
	kept, symmetric := 1.0, ((a.High-a.Low)-(b.High-b.Low))/2
	if eventsCancel {
		kept = math.Sqrt(min(independence, 1))
	}
	margin := func(x, y float64) float64 {
		return math.Hypot(symmetric+kept*(x-y-symmetric), math.Sqrt(2*independence*x)*math.Sqrt(y))
	}
	mean := a.Mean - b.Mean
	below, above := margin(a.Mean-a.Low, b.High-b.Mean), margin(a.High-a.Mean, b.Mean-b.Low)
	return metrics.Estimate{Mean: mean, Low: mean - below, High: mean + above}
}

// standardize returns the samples' deviations from their mean as a unit vector, or nil if they are all equal.
func standardize(samples []float64) []float64 {
	mean, stdErr := MeanAndError(samples)
	if stdErr == 0 {
		return nil
	}
	n, deviations := float64(len(samples)), make([]float64, len(samples))
	for i, x := range samples {
		deviations[i] = (x - mean) / (stdErr * math.Sqrt(n*(n-1)))
	}
	return deviations
}
