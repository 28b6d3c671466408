package stats

import (
	"math"

	"netsim/metrics"
)

// slight is the share of a half-width below which a correction is not worth a lopsided interval.
const slight = 0.1

// AllowForEvents corrects a symmetric interval for a figure that adds up events,
// and so lies between 0 and most, which may be +Inf. Such a figure is skewed, and
// the samples say nothing of an event that they lack. So the ends are those of a
// gamma distribution, the upper one as if one more event of the given size had
// been seen (Fay and Feuer). With an event of 0 the figure is taken to be skewed only.
func (e Estimator) AllowForEvents(plain metrics.Estimate, event, most float64) metrics.Estimate {
	halfWidth := plain.High - plain.Mean
	if e.normal == 0 || halfWidth == 0 && event == 0 {
		return Clamp(plain, 0, most)
	}
	// The spread is the standard error, enlarged for having been estimated.
	mean, spread := min(max(plain.Mean, 0), most), halfWidth/e.normal
	var below, above float64
	if mean <= most/2 {
		below, above = e.reach(mean, spread, event, most)
	} else { // near its ceiling, what the figure lacks is the sum of events
		above, below = e.reach(most-mean, spread, event, most)
	}
	if max(math.Abs(below-halfWidth), math.Abs(above-halfWidth)) <= slight*halfWidth {
		return Clamp(plain, 0, most)
	}
	return Clamp(metrics.Estimate{Mean: mean, Low: mean - below, High: mean + above}, 0, most)
}

// reach returns how far the interval of a mean of at most most/2 reaches to each side.
// In a share of a total, an event may also fall to the other part, and then dilutes it.
func (e Estimator) reach(mean, spread, event, most float64) (below, above float64) {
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

// Paired estimates a - b from their intervals and the correlation of their samples (Zou and
// Donner). For symmetric intervals that is the paired t interval. What lopsided ones allow for
// unseen events cancels as far as the samples do, unless such events may hit only one of the two.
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
	reach := func(x, y float64) float64 {
		return math.Hypot(symmetric+kept*(x-y-symmetric), math.Sqrt(2*independence*x)*math.Sqrt(y))
	}
	mean := a.Mean - b.Mean
	return metrics.Estimate{Mean: mean, Low: mean - reach(a.Mean-a.Low, b.High-b.Mean), High: mean + reach(a.High-a.Mean, b.Mean-b.Low)}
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
