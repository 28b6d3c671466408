package traffic

import (
	"cmp"
	"math/bits"
	"slices"

	"netsim/internal/base/random"
	"netsim/topology"
)

// pairSampler draws pairs in one of three ways.
type pairSampler struct {
	nodes   uint64     // if above 0, pairs are uniform among that many nodes
	alias   aliasTable // over pairs, or over the sources of product
	pairs   []pair
	product *productMatrix
}

// generator is the stream of a Poisson workload. Times and classes have a random
// stream each, and every class has its own for pairs, targets and holding times.
type generator struct {
	periods []Period
	clock   clock
	steps   random.Exponentials
	choice  random.Stream
	classes []classGenerator

	walker  walker
	row     []topology.Demand
	targets []topology.NodeID // of the requests last read
}

type classGenerator struct {
	classDraws
	bandwidth, profit float64
	// exponentialMean is above 0 if holding times are plain exponentials.
	exponentialMean float64
	matrix          Matrix
	sampler         *pairSampler

	pairStream, targetStream, holdingStream random.Stream
	exponentials                            random.Exponentials
}

func (w *Workload) newGenerator(seed uint64, replication int) *generator {
	g := &generator{
		periods: w.Periods, clock: clock{timetable: &w.timetable},
		steps: random.NewExponentials(random.New(seed, replication, "arrivals")), choice: random.New(seed, replication, "classes"),
	}
	for i, class := range w.Model.Classes {
		stream := func(purpose string) random.Stream { return random.New(seed, replication, purpose).Child(uint64(i)) }
		c := classGenerator{
			classDraws: w.draws[i], bandwidth: class.Bandwidth.Max, profit: class.Profit.Max,
			pairStream: stream("pairs"), targetStream: stream("targets"), holdingStream: stream("holding"),
		}
		if class.Holding.Exponential {
			c.exponentialMean, c.exponentials = class.Holding.Mean, random.NewExponentials(c.holdingStream)
		}
		g.classes = append(g.classes, c)
	}
	g.clock.enter(0)
	g.useCurrentMatrices()
	return g
}

func (g *generator) useCurrentMatrices() {
	for i, offer := range g.periods[g.clock.slot.period].Offers {
		if offer.Rate > 0 {
			c := &g.classes[i]
			c.matrix = offer.Pairs
			c.sampler = c.matrix.draws()
		}
	}
}

// targetsPerRead is the number of multicast targets after which Read returns early, so that its buffer stays small.
const targetsPerRead = 1 << 12

// Read never ends and never fails.
func (g *generator) Read(requests []Request) (int, error) {
	g.targets = g.targets[:0]
	for i := range requests {
		r := &requests[i]
		if g.clock.advance(g.steps.Next()) {
			g.clock.findSlot()
			g.useCurrentMatrices()
		}
		r.Time, r.Class = g.clock.now(), 0
		if len(g.classes) > 1 {
			r.Class = g.clock.slot.classes.draw(g.choice.Uint64())
		}
		c := &g.classes[r.Class]
		r.Bandwidth, r.Profit, r.MoreTargets = c.bandwidth, c.profit, nil
		if c.exponentialMean > 0 {
			r.Duration = c.exponentialMean * c.exponentials.Next()
		} else {
			r.Duration = c.holding.draw(&c.holdingStream)
		}
		switch word, s := c.pairStream.Uint64(), c.sampler; {
		case s.nodes > 0:
			source, rest := bits.Mul64(word, s.nodes)
			target, _ := bits.Mul64(rest, s.nodes-1)
			target += (source - target - 1) >> 63 // skips the source without a branch: adds 1 if target >= source
			r.Source, r.Target = topology.NodeID(source), topology.NodeID(target)
		case s.product == nil:
			p := s.pairs[s.alias.draw(word)]
			r.Source, r.Target = p.source, p.target
		default:
			r.Source = topology.NodeID(s.alias.draw(word))
			r.Target = s.product.drawTarget(r.Source, &c.pairStream, &g.walker)
		}
		if c.targets > 1 {
			g.drawMoreTargets(c, r)
			if len(g.targets) >= targetsPerRead {
				return i + 1, nil
			}
		}
	}
	return len(requests), nil
}

// drawMoreTargets samples the other targets from the source's row, by weight and without replacement:
// each gets an exponential key whose rate is its share, and those with the smallest keys are taken.
func (g *generator) drawMoreTargets(c *classGenerator, r *Request) {
	g.row = slices.DeleteFunc(c.matrix.row(r.Source, g.row[:0], &g.walker), func(s topology.Demand) bool { return s.Target == r.Target })
	count := min(c.targets-1, len(g.row))
	if count == 0 {
		return
	}
	for i := range g.row {
		g.row[i].Amount = c.targetStream.Exp() / g.row[i].Amount
	}
	slices.SortFunc(g.row, func(a, b topology.Demand) int {
		return cmp.Or(cmp.Compare(a.Amount, b.Amount), cmp.Compare(a.Target, b.Target))
	})
	start := len(g.targets)
	for _, entry := range g.row[:count] {
		g.targets = append(g.targets, entry.Target)
	}
	r.MoreTargets = slices.Clip(g.targets[start:])
}
