package sim

import "math"

// Tally is what happened in one stretch of time.
type Tally struct {
	Time    float64 // its length
	Classes []ClassTally
	Links   []LinkTally
	// Congestion is the integral over time of the highest load / capacity of any link.
	Congestion float64
	// Peak is the highest congestion that lasted for some time or held at the end.
	Peak float64
	// Stays is the distribution of the congestion, in no order.
	Stays []Stay
	// Failures counts those that began.
	Failures int64
}

// ClassTally counts the requests of one class that arrived in a stretch of time.
// Volumes are mean bandwidth x [traffic.Model.Span]; profits, that times the profit.
type ClassTally struct {
	Offered, Rejected int64
	// Dropped counts the calls that were ended early in this stretch, whenever they arrived.
	// LostProfit then gains, and Earned loses, what they had yet to earn.
	Dropped            int64
	Hops               int64 // of the accepted calls
	Volume, LostVolume float64
	Profit, LostProfit float64
	// Earned is the profit of accepted calls less their set-up costs. A
	// permanent call earns as time passes, and any other when it is accepted.
	Earned float64
	// CallTime is the integral of the number of live calls, and OverflowTime
	// that of the number whose route has a link that overflows.
	CallTime, OverflowTime float64
}

// LinkTally holds a link's integrals over time.
type LinkTally struct {
	Load     float64 // of load / capacity
	Overflow float64 // the time in which the sources' rate exceeded the capacity
}

// Stay is the time spent at a congestion, or up to 0.1% below it.
type Stay struct{ Congestion, Time float64 }

// integral integrates a count over time, from the start of a tally, in the same way as linkLoads.area.
type integral struct {
	count int64
	area  float64
}

func (i *integral) add(count int64, time float64) {
	i.count += count
	i.area -= float64(float64(count) * time)
}

func (i *integral) take(time float64) float64 {
	area := max(i.area+float64(float64(i.count)*time), 0)
	i.area = 0
	return area
}

// classTotals is a class's part of the current tally, and its rights.
type classTotals struct {
	ClassTally
	live, affected integral // all calls, and those whose route has a link that overflows
	crossing       int64    // scratch of Engine.setOverflow
	permanentRate  float64  // the profit rate of permanent calls

	level  int     // the rank of the class's priority
	leaves int64   // the quanta that its calls must leave free
	limit  []int64 // by link; classes that leave the same share it
}

// Totals is a brief of all that has happened since the start. Congestion and Utilization, the links' mean, are integrals over time.
type Totals struct {
	Time, Congestion, Utilization float64
	Offered, Rejected, Dropped    int64
}

// Totals leaves the current tally as it is.
func (e *Engine) Totals() Totals {
	t, time, loads := e.taken, e.view.now-e.epoch, &e.loads
	t.Time += time
	t.Congestion += loads.congestionArea + float64(loads.congestion.float()*(time-loads.since))
	sum := 0.0
	for link, load := range loads.load {
		sum += max(loads.area[link]+float64(float64(load)*time), 0) / loads.capacity[link]
	}
	t.Utilization += sum / float64(len(loads.load))
	for k := range e.classes {
		class := &e.classes[k]
		t.Offered, t.Rejected, t.Dropped = t.Offered+class.Offered, t.Rejected+class.Rejected, t.Dropped+class.Dropped
	}
	return t
}

// Earned returns what all classes have earned since the start, as a [ClassTally] counts it.
// It also takes off the losses that [Config.CountDropsFrom] leaves out of the tallies.
func (e *Engine) Earned() float64 {
	sum := e.earnedElsewhere
	for k := range e.classes {
		sum += e.earned(k, e.view.now-e.epoch)
	}
	return sum
}

// earned returns what a class has earned in the current tally, which has lasted so long.
func (e *Engine) earned(k int, time float64) float64 {
	class := &e.classes[k]
	return class.Earned + (float64(class.permanentRate*time) - float64(e.model.Classes[k].SetupCost*float64(class.Hops)))
}

// Calls returns a class's counts, volumes and profits in the current tally, and leaves that as it is.
func (e *Engine) Calls(class int) ClassTally { return e.classes[class].ClassTally }

// Take returns the tally since the last Take, or since the start, and begins another.
func (e *Engine) Take() Tally {
	e.taken, e.earnedElsewhere = e.Totals(), e.Earned()
	time, loads, o := e.view.now-e.epoch, &e.loads, &e.overflows
	loads.setCongestion(loads.congestion, time)
	t := Tally{Time: time, Congestion: loads.congestionArea, Peak: loads.congestion.float(), Stays: loads.spent.take()}
	for _, stay := range t.Stays {
		t.Peak = max(t.Peak, stay.Congestion)
	}
	t.Links = make([]LinkTally, len(loads.load))
	for link := range t.Links {
		if o.active[link] {
			o.time[link] += time
		}
		area := loads.area[link] + float64(float64(loads.load[link])*time)
		t.Links[link] = LinkTally{Load: max(area, 0) / loads.capacity[link], Overflow: math.Min(max(o.time[link], 0), time)}
	}
	for k := range e.classes {
		class := &e.classes[k]
		class.CallTime, class.OverflowTime = class.live.take(time), class.affected.take(time)
		class.Earned = e.earned(k, time)
		t.Classes = append(t.Classes, class.ClassTally)
		class.ClassTally = ClassTally{}
	}
	t.Failures, e.outages.begun = e.outages.begun, 0
	clear(loads.area)
	clear(o.time)
	e.epoch, loads.since, loads.congestionArea = e.view.now, 0, 0
	return t
}
