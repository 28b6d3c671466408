package measure

import (
	"math"

	"netsim/traffic"
)

const (
	maxBatches, minBatches = 20, 5
	// goodBatchLength is the length, in mean holding times, at which a batch hardly depends on the one before.
	goodBatchLength = 2 * minBatchLength
)

// batching says how one replication is cut into samples.
type batching struct {
	count int
	// Under a schedule, all batches must see the same traffic. If rounds is above 0, that many whole
	// rounds of the schedule are divided among the batches. Otherwise batch i is the i-th slice of every period.
	rounds int
	length float64 // of the shortest unbroken stretch in a batch
}

// batching chooses the batches. Only a single replication of traffic with a steady state is cut into several.
func (s *setup) batching() batching {
	length := s.measuredTime()
	if s.Design.Replications > 1 || !hasSteadyState(s.Workload) {
		return batching{count: 1, length: length}
	}
	if !s.Workload.Model.Scheduled {
		return s.equalBatches(length)
	}
	shortest, cycle := math.Inf(1), roundLength(s.Workload)
	for _, period := range s.Workload.Periods {
		shortest = min(shortest, period.Duration)
	}
	bySlice := s.equalBatches(shortest)
	rounds := int(length / cycle * (1 + 1e-9))
	byRound := batching{count: min(s.equalBatches(length).count, rounds), rounds: rounds}
	if rounds < 2 || bySlice.count > byRound.count && bySlice.length >= goodBatchLength*s.longestHoldingTime() {
		return bySlice
	}
	byRound.length = cycle * float64(rounds/byRound.count)
	return byRound
}

// equalBatches cuts a time into 20, 10 or 5 batches: the most that are long enough and each have an arrival, or else 5.
func (s *setup) equalBatches(time float64) batching {
	count, arrivals := maxBatches, s.Design.Arrivals
	for count > minBatches && (time/float64(count) < goodBatchLength*s.longestHoldingTime() || arrivals > 0 && arrivals < int64(count)) {
		count /= 2
	}
	return batching{count: count, length: time / float64(count)}
}

// scheduleClock walks through a schedule, and tells which period and batch a time belongs to.
type scheduleClock struct {
	periods []traffic.Period
	batching
	slices               int // of each period
	round, period, slice int
	periodStart          float64
}

func newScheduleClock(periods []traffic.Period, b batching, now float64) *scheduleClock {
	c := &scheduleClock{periods: periods, batching: b, slices: 1}
	if b.rounds == 0 {
		c.slices = b.count
	}
	for c.end() <= now {
		c.next()
	}
	c.round = 0
	return c
}

// batch returns the current batch. Measuring may begin within a round; the missing part comes at the end, and goes to batch 0.
func (c *scheduleClock) batch() int {
	if c.rounds == 0 {
		return c.slice
	}
	return c.round % c.rounds * c.count / c.rounds
}

// end returns when the period or the batch next changes.
func (c *scheduleClock) end() float64 {
	return c.periodStart + float64(c.periods[c.period].Duration*(float64(c.slice+1)/float64(c.slices)))
}

func (c *scheduleClock) next() {
	if c.slice+1 < c.slices {
		c.slice++
		return
	}
	c.periodStart = c.end()
	c.period, c.slice = (c.period+1)%len(c.periods), 0
	if c.period == 0 {
		c.round++
	}
}

// roundLength returns the time after which a schedule repeats.
func roundLength(w *traffic.Workload) (cycle float64) {
	for _, period := range w.Periods {
		cycle += period.Duration
	}
	return cycle
}
