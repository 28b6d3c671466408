package eventq

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
)

const (
	minDays = 16
	// waitsCovered is the calendar's length, in mean times from push to pop. By Markov's
	// inequality, at most 1/waitsCovered of the events lie beyond it, whatever the distribution.
	waitsCovered = 16
	// The queue is retuned after minWork steps, or as many steps as it has events if that is more.
	minWork = 256
)

// tuning counts the steps since the last retune. It affects speed only, never order.
type tuning struct {
	now, since                    float64 // the queue's clock, and its value at the last retune
	served, daysBegun, slowPushes int     // events made ready to pop; days begun; pushes to late or far
	work                          int     // the steps allowed until the next retune
}

// eventsPerDay returns the best size of a day. Larger days are begun less often, and their last
// chunks fit the processor's cache; smaller ones send fewer events to the slower heap.
func eventsPerDay(size int) float64 { return max(8, 2*math.Sqrt(float64(size))) }

func (q *Queue[T]) retuneIfDue() {
	if t := &q.tuning; t.served+t.daysBegun+t.slowPushes > t.work {
		q.retune()
	}
}

// retune rebuilds the calendar if its days are far from the best length or number.
// Its cost is linear in the events, and so constant for each step since the last retune.
func (q *Queue[T]) retune() {
	t, size := q.tuning, q.Len()
	daysPerTime := q.daysPerTime
	if rate := q.rate(size); rate > 0 {
		daysPerTime = min(max(rate/eventsPerDay(size), 1e-300), 1e300)
	}
	days := max(minDays, 1<<bits.Len(uint(waitsCovered*float64(size)/eventsPerDay(size))))
	if drift := daysPerTime / q.daysPerTime; drift < 0.5 || drift > 2 || days > len(q.days) || 8*days < len(q.days) {
		q.rebuild(daysPerTime, days)
	}
	q.tuning = tuning{now: t.now, since: t.now, work: max(minWork, size)}
}

// rate estimates how many events fall due in a unit of time, or returns 0.
func (q *Queue[T]) rate(size int) float64 {
	t := q.tuning
	observed := 0.0
	if t.now > t.since {
		observed = float64(t.served) / (t.now - t.since)
	}
	if observed > 0 && t.served > t.slowPushes+t.daysBegun {
		return observed
	}
	// Most steps were overhead, so the observed rate is unreliable. Estimate it from the median wait of a sample.
	var sample [64]float64
	taken, seen, stride := 0, 0, size/len(sample)+1
	q.each(func(e Event[T]) {
		if seen%stride == 0 {
			sample[taken] = e.Time
			taken++
		}
		seen++
	}, func(*day[T]) {})
	slices.Sort(sample[:taken])
	if wait := sample[taken/2] - t.now; taken > 0 && wait > 0 {
		return max(observed, float64(size)/2/wait)
	}
	return observed
}

// each visits all events, and calls afterDay once it has visited those of a day.
func (q *Queue[T]) each(visit func(Event[T]), afterDay func(*day[T])) {
	for _, e := range q.today[q.head : len(q.today)-1] {
		visit(e)
	}
	for _, e := range q.late {
		visit(e.Event)
	}
	for i := range q.days {
		for events := range q.days[i].chunks {
			for _, e := range events {
				visit(e)
			}
		}
		afterDay(&q.days[i])
	}
	q.far.Ascend(func(e stamped[T]) bool { visit(e.Event); return true })
}

// rebuild moves all events to a new calendar, keeping the order of those at the same time.
func (q *Queue[T]) rebuild(daysPerTime float64, days int) {
	old := *q
	q.daysPerTime = daysPerTime
	q.tuning.work = math.MaxInt // the pushes below must not retune
	q.reset(days)
	slices.SortFunc(old.late, func(a, b stamped[T]) int { return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.stamp, b.stamp)) })
	old.each(func(e Event[T]) { q.Push(e.Time, e.Value) }, q.recycle) // recycling as it goes keeps memory from doubling
}
