package control

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"netsim/internal/base/stats"
)

const (
	maxFolds = 20
	// A fit needs more than leastSlices slices with a loss, and slicesPerVariate of them for each variate that it uses.
	leastSlices, slicesPerVariate = 20, 4
	// leastExplained is the share of the variance below which a fit is not worth its own noise.
	leastExplained = 0.25
	// mostDeviations is how many standard errors from 0 the mean of a variate may be.
	mostDeviations = 5
	// leastPenalty is for variates that repeat each other.
	leastPenalty = 1e-7
)

// Slice is a short stretch of a sample, which is a replication or a batch.
type Slice struct {
	Sample   int
	Variates []float64
}

// Fit regresses losses on the variates of slices, since samples are too few for that. The samples are dealt into folds, and
// each takes its coefficients from the other folds. So its correction has a mean of 0, however well or badly they fit.
type Fit struct {
	slices  []Slice
	samples [][]float64     // the variates of each whole sample
	others  []*mat.SymDense // by fold: the sums of products of the variates outside it, about their means
}

// NewFit takes the variates of every sample, and the slices of some or all of them.
func NewFit(samples [][]float64, slices []Slice) *Fit {
	f, n := &Fit{slices: slices, samples: samples}, len(samples[0])
	own := make([]*mat.SymDense, min(len(samples), maxFolds))
	for fold := range own {
		own[fold], f.others = mat.NewSymDense(n, nil), append(f.others, mat.NewSymDense(n, nil))
	}
	for _, s := range slices {
		own[s.Sample%len(own)].SymRankOne(own[s.Sample%len(own)], 1, mat.NewVecDense(n, s.Variates))
	}
	for fold, gram := range f.others {
		for other := range own {
			if other != fold {
				gram.AddSym(gram, own[other])
			}
		}
		sums, count := make([]float64, n), 0
		for _, s := range slices {
			if s.Sample%len(own) != fold {
				floats.Add(sums, s.Variates)
				count++
			}
		}
		gram.SymRankOne(gram, -1/float64(max(count, 1)), mat.NewVecDense(n, sums))
		dropOffCentre(gram, sums[:min(n, count/slicesPerVariate)])
	}
	return f
}

// dropOffCentre clears the products of each of the first few variates whose sum is far from 0, given the variates before it. Its mean is 0
// only thanks to calls that the run hardly met, such as those of a rare class, so it would shift every sample alike. It overwrites sums.
func dropOffCentre(gram *mat.SymDense, sums []float64) {
	// What the variates that were kept leave unexplained, by Gaussian elimination.
	rest := mat.DenseCopyOf(gram)
	for i := range sums {
		row := rest.RawRowView(i)
		squares := row[i] + leastPenalty*gram.At(i, i)
		if !(sums[i]*sums[i] < mostDeviations*mostDeviations*squares) {
			for j := range row {
				gram.SetSym(i, j, 0)
			}
			continue
		}
		for j := i + 1; j < len(sums); j++ {
			sums[j] -= row[j] / squares * sums[i]
			floats.AddScaled(rest.RawRowView(j), -row[j]/squares, row)
		}
	}
}

// Luck returns, for each sample, the part of a ratio's numerator that the variates explain, given the ratio's parts in each
// slice. It returns nil if there are too few losses to fit, or if the variates explain too little.
func (f *Fit) Luck(ratios []stats.Fraction) (luck []float64) {
	for fold := range f.others {
		coefficients := f.coefficients(fold, ratios)
		if coefficients != nil && luck == nil {
			luck = make([]float64, len(f.samples))
		}
		for i := fold; coefficients != nil && i < len(luck); i += len(f.others) {
			luck[i] = floats.Dot(coefficients, f.samples[i][:len(coefficients)])
		}
	}
	return luck
}

// coefficients fits the first few variates on the slices outside a fold, by ridge regression.
func (f *Fit) coefficients(fold int, ratios []stats.Fraction) []float64 {
	var sum stats.Fraction
	var count, withLoss int
	for i, s := range f.slices {
		if s.Sample%len(f.others) != fold {
			sum.Add(ratios[i].Top, ratios[i].Bottom)
			if count++; ratios[i].Top > 0 {
				withLoss++
			}
		}
	}
	if withLoss <= leastSlices {
		return nil
	}
	products, total := make([]float64, min(len(f.samples[0]), withLoss/slicesPerVariate)), 0.0
	for i, s := range f.slices {
		if s.Sample%len(f.others) != fold {
			excess := ratios[i].Top/sum.Top - ratios[i].Bottom/sum.Bottom
			floats.AddScaled(products, excess, s.Variates[:len(products)])
			total += excess * excess
		}
	}
	free := ridge(f.others[fold], products, leastPenalty)
	noise := max(total-floats.Dot(free, products), 0) / float64(count-len(products)-1)
	explained := total - noise*float64(count-1)
	if !(explained > leastExplained*total) {
		return nil
	}
	// The penalty is the best one if the coefficients are alike in size.
	coefficients := ridge(f.others[fold], products, max(float64(len(products))*noise/explained, leastPenalty))
	// The fit fades in. At a sharp threshold only the folds with the fewest losses would be corrected, and all of them upward.
	fade := leastSlices / float64(withLoss)
	floats.Scale(sum.Top*(1-fade*fade), coefficients)
	return coefficients
}

// ridge solves the normal equations of the first few variates, each scaled to a length of 1. If that fails, all coefficients are 0.
func ridge(gram *mat.SymDense, products []float64, penalty float64) []float64 {
	n := len(products)
	scale, right, left := make([]float64, n), mat.NewVecDense(n, nil), mat.NewSymDense(n, nil)
	for i := range n {
		if length := math.Sqrt(gram.At(i, i)); length > 0 && !math.IsInf(length, 1) {
			scale[i] = 1 / length
		}
		right.SetVec(i, products[i]*scale[i])
		for j := range i {
			left.SetSym(i, j, gram.At(i, j)*scale[i]*scale[j])
		}
		left.SetSym(i, i, 1+penalty)
	}
	var factors mat.Cholesky
	if !factors.Factorize(left) || factors.SolveVecTo(right, right) != nil {
		return make([]float64, n)
	}
	floats.Mul(scale, right.RawVector().Data)
	return scale
}
