package sim

import "netsim/topology"

// overflows tracks which links are sent more than their capacity.
type overflows struct {
	rate   []int64 // by link: what the sources send now; the load itself if none is bursty
	steady []int64 // the part of rate that constant-rate calls send; nil if none is bursty
	active []bool
	time   []float64 // by link: the end times of its overflows less their start times
	count  int       // active links
}

// updateOverflows notes which of links have begun or ceased to overflow.
func (e *Engine) updateOverflows(links []topology.LinkID, time float64) {
	for _, link := range links {
		if over := float64(e.overflows.rate[link]) > e.view.capacity[link]; over != e.overflows.active[link] {
			e.setOverflow(link, over, time)
		}
	}
}

// setOverflow starts or ends a link's overflow, and updates each class's count of affected calls.
func (e *Engine) setOverflow(link topology.LinkID, over bool, time float64) {
	o := &e.overflows
	// A route becomes affected when its count of overflowing links rises to 1, and clear when it falls to 0.
	step, turningCount := int32(-1), int32(0)
	if over {
		step, turningCount = 1, 1
	}
	o.active[link] = over
	o.time[link] -= float64(float64(step) * time)
	o.count += int(step)
	for _, id := range e.routes.routesOver(link, len(o.active)) {
		r := &e.routes.routes[id]
		r.overflowing += step
		calls := r.calls
		if r.overflowing != turningCount { // compiles to a conditional move
			calls = 0
		}
		e.classes[r.class].crossing += int64(calls)
	}
	for k := range e.classes {
		class := &e.classes[k]
		class.affected.add(int64(step)*class.crossing, time)
		class.crossing = 0
	}
}

// countActive returns how many of links overflow.
func (o *overflows) countActive(links []topology.LinkID) (active int32) {
	if o.count == 0 {
		return 0
	}
	for _, link := range links {
		if o.active[link] {
			active++
		}
	}
	return active
}
