package control

import (
	"math"
	"slices"

	"netsim/traffic"
)

// Counters follows the requests of one replication, from an empty start.
//
// It takes them a block at a time. All arrivals of the block are then known, so a departure
// is simply noted at the first arrival after it, and needs no queue.
type Counters struct {
	*Plan
	free    lanes
	block   []call
	leaving []lanes     // by position in the block: the circuits that are freed just before it
	later   []departure // after the block
	index   timeIndex

	since float64 // when the sums began
	sums  []classSums
	luck  float64 // how much longer than usual the lost calls were
}

type call struct {
	time, duration float64
	class          int32
	crossed        uint16
}

type departure struct {
	time float64
	lanes
}

type classSums struct {
	offered int
	work    float64
	recent  lanes // the calls that were lost in this block
	lost    [maxCounters]float64
}

// NewCounters returns empty counters at time 0.
func (p *Plan) NewCounters() *Counters {
	return &Counters{Plan: p, free: p.empty, sums: make([]classSums, len(p.classes))}
}

// Offer takes the next requests, which are at most a few thousand.
func (c *Counters) Offer(requests []traffic.Request) {
	n := len(c.block)
	block := slices.Grow(c.block, len(requests))[:n+len(requests)]
	for i := range requests {
		r := &requests[i]
		sums, crossed := &c.sums[r.Class], uint16(c.set.Crossed(r.Source, r.Target, 0))
		sums.offered++
		sums.work += c.classes[r.Class].counted(r.Duration)
		block[n] = call{r.Time, r.Duration, int32(r.Class), crossed}
		n += int(-uint32(crossed) >> 31) // keeps it if it crosses any, without a branch
	}
	// A block should outnumber the calls that last into the next, and its losses must fit a lane.
	if c.block = block[:n]; n >= min(max(4*len(c.later), 1024), maxCircuits) {
		c.runBlock()
	}
}

func (c *Counters) runBlock() {
	if len(c.block) == 0 {
		return
	}
	c.index.build(c.block)
	last, free, later := c.block[len(c.block)-1].time, c.free, c.later[:0]
	c.leaving = append(c.leaving[:0], make([]lanes, len(c.block))...)
	leaving := c.leaving
	for _, d := range c.later {
		if d.time < last {
			at := &leaving[c.index.after(d.time)]
			*at = at.plus(d.lanes)
		} else {
			later = append(later, d)
		}
	}
	for i, r := range c.block {
		class, sums := &c.classes[r.class], &c.sums[r.class]
		asked := c.counting[0][uint8(r.crossed)].plus(c.counting[1][r.crossed>>8])
		free = free.plus(leaving[i])
		lost := free.minus(asked.times(class.size)).unguarded()
		taken := asked.minus(lost).times(class.size)
		free, sums.recent = free.minus(taken), sums.recent.plus(lost)
		c.luck += float64(int64(lost.any())) * class.weight * (class.counted(r.duration) - class.work)
		if end := r.time + r.duration; end < last {
			at := &leaving[c.index.after(end)]
			*at = at.plus(taken)
		} else if taken.any() == 1 {
			later = append(later, departure{end, taken})
		}
	}
	c.block, c.later, c.free = c.block[:0], later, free
	for k := range c.sums {
		for lane := range c.counters {
			c.sums[k].lost[lane] += c.sums[k].recent.at(lane)
		}
		c.sums[k].recent = lanes{}
	}
}

// timeIndex finds a time among those of a block, by way of equal cells.
type timeIndex struct {
	times        []float64
	before       []int32 // by cell: the calls in earlier ones
	start, scale float64
}

func (x *timeIndex) build(block []call) {
	cells := 4 * len(block)
	x.start, x.times = block[0].time, x.times[:0]
	x.scale = min(float64(cells)/(block[len(block)-1].time-x.start), math.MaxFloat64)
	x.before = append(x.before[:0], make([]int32, cells+2)...)
	for _, r := range block {
		x.times = append(x.times, r.time)
		x.before[x.cell(r.time)+1]++
	}
	sum := int32(0)
	for cell, calls := range x.before {
		sum += calls
		x.before[cell] = sum
	}
}

func (x *timeIndex) cell(time float64) int { return int((time - x.start) * x.scale) }

// after returns the position of the first call after a time, which must be before the last.
func (x *timeIndex) after(time float64) int32 {
	if time < x.start {
		return 0
	}
	at := x.before[x.cell(time)]
	for x.times[at] <= time {
		at++
	}
	return at
}

// Take returns the variates of the time since the last Take, and begins new sums.
func (c *Counters) Take(now float64) []float64 {
	c.runBlock()
	time, offered := now-c.since, 0.0
	for _, sums := range c.sums {
		offered += float64(sums.offered)
	}
	var work, byClass []float64
	var size, volume float64 // of the calls offered
	byCounter := make([]float64, len(c.counters))
	for k, class := range c.classes {
		sums, lost := &c.sums[k], 0.0
		size, volume = size+float64(sums.offered)*class.weight, volume+sums.work*class.weight
		for lane, mean := range c.counters {
			excess := sums.lost[lane] - offered*mean[k]
			byCounter[lane], lost = byCounter[lane]+excess*c.weights[lane][k], lost+excess
		}
		if class.frequent {
			work = append(work, sums.work-time*class.rate*class.work, float64(sums.offered)-time*class.rate)
		}
		if class.oftenLost {
			byClass = append(byClass, lost)
		}
	}
	for lane, excess := range byCounter {
		byCounter[lane] = withoutResidue(excess, size)
	}
	// A short run fits only the first few, so the work of many classes must not crowd the counters out.
	first := min(len(work), 4)
	variates := slices.Concat(work[:first], byCounter, []float64{withoutResidue(c.luck, volume)}, work[first:], byClass)
	c.since, c.luck = now, 0
	clear(c.sums)
	return variates
}

// withoutResidue returns 0 for what rounding leaves of terms that cancel, as they do at a counter that loses every call.
// A fit would scale a residue up, and its mean is not 0.
func withoutResidue(sum, terms float64) float64 {
	if math.Abs(sum) < 1e-11*terms {
		return 0
	}
	return sum
}
