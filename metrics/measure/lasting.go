package measure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"netsim/internal/base/stats"
)

// Under a heavy tail, some calls last so long that they set whole samples apart. Rejections
// and overflow grow exponentially with their load, so these are far more skewed than a sum of events.

// The shares of a class's load, in calls that last, from which that begins to count and counts fully.
const noticeablyLasting, fullyLasting = 0.005, 0.05

// tailShare corrects the share of calls or of time in which some level of load is reached.
// The classes are those whose own links decide it, if they have any.
func (a *analysis) tailShare(e stats.Estimator, plain figure, event, most float64, classes []*classSize) figure {
	weight := 0.0
	for _, c := range a.active {
		weight = max(weight, min((c.lasting-noticeablyLasting)/(fullyLasting-noticeablyLasting), 1))
	}
	if weight == 0 || event == 0 {
		return a.corrected(e, plain, event, most)
	}
	likeTheHighest := (slices.Max(plain.samples) - plain.Mean) / float64(len(plain.samples))
	f := a.corrected(e, plain, min(event+weight*max(2*event, likeTheHighest), 1), most)

	// One standard deviation more of load multiplies a share that is z deviations out by about e^z.
	// So the samples are about lognormal, and their mean is too (Fenton and Wilkinson).
	seen, n := min(f.Mean+event, 1), float64(len(plain.samples))
	z := max(-distuv.UnitNormal.Quantile(seen)-0.5, 0)
	ofSample := weight * z * z * max(frozenShare(a.active), frozenShare(classes))
	ofMean := math.Log1p(math.Expm1(ofSample) / n)
	high := seen * math.Exp(ofMean/2+e.NormalQuantile()*math.Sqrt(ofMean))
	// At worst, one more sample would have been all rejections or overflow.
	f.High = max(f.High, min(high, a.corrected(e, plain, most/n, most).High))
	return f
}

// frozenShare returns the share of the variance of some classes' load that a sample does not average out.
func frozenShare(classes []*classSize) float64 {
	var variance stats.Fraction
	for _, c := range classes {
		own := c.live * c.peak() * c.peak()
		variance.Add(own*c.frozen, own)
	}
	return variance.Top / max(variance.Bottom, math.SmallestNonzeroFloat64)
}
