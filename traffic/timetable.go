package traffic

import (
	"math"
	"sort"
)

// timetable turns a Poisson process of rate 1 into one with a schedule's rates, by inverting the
// cumulative rate. The time of the unit process is called work here: the number of arrivals expected so far.
type timetable struct {
	slots []slot  // in order of time
	cycle float64 // the length of all periods
	// pace multiplies each step of work. Workload.Scaled changes only this, so the same classes are drawn.
	pace float64
}

// slot is a period in which something arrives.
type slot struct {
	period     int
	start, end float64 // within a cycle
	// before and through are the work of a cycle up to start and to end.
	before, through float64
	gap             float64 // the mean time between arrivals
	classes         aliasTable
}

func newTimetable(periods []Period) timetable {
	t := timetable{pace: 1}
	work := 0.0
	for i, period := range periods {
		var rates []float64
		rate := 0.0
		for _, offer := range period.Offers {
			rates = append(rates, offer.Rate)
			rate += offer.Rate
		}
		if through := work + float64(rate*period.Duration); through > work {
			t.slots = append(t.slots, slot{
				period: i, start: t.cycle, end: t.cycle + period.Duration,
				before: work, through: through, gap: 1 / rate, classes: newAliasTable(rates),
			})
			work = through
		}
		t.cycle += period.Duration
	}
	return t
}

// clock is a position in a timetable.
type clock struct {
	*timetable
	slot   *slot
	cycles float64 // completed
	work   float64 // within the cycle
	origin float64 // the time at which the slot starts
	last   float64 // the latest time in the slot
}

// advance moves on by a unit exponential, and reports whether that leaves the slot.
func (c *clock) advance(step float64) bool {
	c.work += float64(step * c.pace)
	return c.work >= c.slot.through
}

func (c *clock) now() float64 {
	if time := c.origin + float64((c.work-c.slot.before)*c.slot.gap); time < c.last {
		return time
	}
	return c.last
}

// findSlot takes logarithmic time, however many periods pass without an arrival.
func (c *clock) findSlot() {
	if whole := c.slots[len(c.slots)-1].through; c.work >= whole {
		rest := math.Mod(c.work, whole)
		c.cycles, c.work = c.cycles+math.Round((c.work-rest)/whole), rest
	}
	c.enter(sort.Search(len(c.slots), func(i int) bool { return c.slots[i].through > c.work }))
}

func (c *clock) enter(index int) {
	base := 0.0
	if c.cycles > 0 {
		base = float64(c.cycles * c.cycle)
	}
	c.slot = &c.slots[index]
	c.origin = max(base+c.slot.start, c.last)
	c.last = max(math.Nextafter(base+c.slot.end, 0), c.origin)
}
