package tune

import (
	"cmp"
	"slices"

	"netsim/internal/base/random"
)

// differentialEvolution minimizes a function on the unit cube, by differential
// evolution from a Latin hypercube (Storn and Price). Its steps are differences
// of good points, so they follow the narrow valleys that coupled parameters
// make, and it needs no gradient, which is 0 where a policy rejects everything or nothing.
//
// It calls score once for each generation. The caller must keep track of the best point.
func differentialEvolution(dimensions, trials int, stream random.Stream, score func(points [][]float64) ([]float64, error)) error {
	points := latinHypercube(dimensions, min(trials, max(trials/3, 4)), &stream)
	scores, err := score(points)
	if err != nil {
		return err
	}
	size := 4 + 2*dimensions // of a generation
	for left := trials - len(points); left > 0; left -= size {
		points, scores = fittest(points, scores, size)
		children := make([][]float64, min(size, left))
		for i := range children {
			children[i] = mutate(points, i%len(points), &stream)
		}
		childScores, err := score(children)
		if err != nil {
			return err
		}
		points = append(points, children...)
		scores = append(scores, childScores...)
	}
	return nil
}

// latinHypercube returns count points such that, in each dimension, one lies in each of count equal intervals.
func latinHypercube(dimensions, count int, stream *random.Stream) [][]float64 {
	points := make([][]float64, count)
	for i := range points {
		points[i] = make([]float64, dimensions)
	}
	for d := range dimensions {
		for i := range points {
			other := stream.Below(i + 1) // inside-out Fisher-Yates shuffle
			points[i][d] = points[other][d]
			points[other][d] = (float64(i) + stream.Float()) / float64(count)
		}
	}
	return points
}

// fittest returns the size best points, best first. A point that repeats an earlier score
// ranks last, since it probably rounds to the same parameters.
func fittest(points [][]float64, scores []float64, size int) (best [][]float64, bestScores []float64) {
	var distinct, repeated []int
	for i, score := range scores {
		if slices.Contains(scores[:i], score) {
			repeated = append(repeated, i)
		} else {
			distinct = append(distinct, i)
		}
	}
	byScore := func(a, b int) int { return cmp.Compare(scores[a], scores[b]) }
	slices.SortStableFunc(distinct, byScore)
	slices.SortStableFunc(repeated, byScore)
	for _, i := range slices.Concat(distinct, repeated)[:min(size, len(points))] {
		best, bestScores = append(best, points[i]), append(bestScores, scores[i])
	}
	return best, bestScores
}

// mutate moves a parent towards one of the two best points, and along the difference of two others.
func mutate(points [][]float64, parent int, stream *random.Stream) []float64 {
	first := stream.Below(len(points))
	a, b := points[first], points[(first+1+stream.Below(len(points)-1))%len(points)]
	leader := points[stream.Below(2)]
	weight := 0.4 + float64(0.5*stream.Float())
	moved := make([]float64, len(a))
	for d, x := range points[parent] {
		moved[d] = min(max(x+float64(weight*(leader[d]-x+a[d]-b[d])), 0), 1)
	}
	return moved
}
