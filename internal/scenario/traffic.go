package scenario

import (
	"fmt"
	"math"
	"slices"

	"netsim/internal/input/text"
	"netsim/topology"

	"netsim/internal/input"
	"netsim/internal/scenario/config"
	"netsim/traffic"
)

// traffic reads the [traffic] table, and scans its trace. If load is above 0, the study must still scale the rates to it.
func (d *decoder) traffic() (w *traffic.Workload, load float64) {
	if d.err != nil {
		return nil, 0
	}
	table := d.doc.Get("traffic")
	if table.Get("trace").Given() {
		w = d.trace(table)
	} else {
		w, load = d.poisson(table)
	}
	if d.err != nil {
		return nil, 0
	}
	d.checkRates(w.Model.Classes)
	if d.doc.UsesUnits() {
		w.Model.TimeUnit = "s"
	}
	return w, load
}

func (d *decoder) poisson(table config.Value) (w *traffic.Workload, load float64) {
	classes := d.classes(table)
	periods := d.periods(classes)
	calls := make([]traffic.Calls, len(classes))
	for i, class := range classes {
		calls[i] = class.Calls
	}
	w = get(d, func() (*traffic.Workload, error) {
		w, err := traffic.Schedule(calls, periods...)
		return w, table.Wrap(err)
	})
	if v := table.Get("load"); v.Given() {
		if slices.ContainsFunc(calls, func(c traffic.Calls) bool { return c.Holding.Dist == permanent }) {
			d.fail(v, "permanent calls pile up at any rate, so no rate gives a load; set the number of arrivals instead")
		}
		return w, d.positive(v, config.Value.Number)
	}
	scale := d.positive(table.Get("scale"), config.Value.Number)
	if d.err != nil {
		return nil, 0
	}
	w = w.Scaled(scale)
	// Blame the key that most likely put the rates beyond a limit.
	blamed := table
	if table.Get("scale").Given() {
		blamed = table.Get("scale")
	} else if len(classes) == 1 {
		blamed = classes[0].table
	}
	d.record(blamed.Wrap(w.Check()))
	return w, 0
}

func (d *decoder) trace(table config.Value) *traffic.Workload {
	d.forbid(table, "does not apply to a trace, which has its own times; leave it out, and use scale to speed the arrivals up", "load", "schedule", "period")
	v := table.Get("trace")
	file := get(d, v.File)
	trace := traffic.Trace{Network: d.network, Scale: d.positive(table.Get("scale"), config.Value.Number)}
	type scanned struct {
		workload traffic.Workload
		notes    []string
	}
	found := readOnce(d, v, file, trace, func() (scanned, error) {
		trace.FS, trace.Path = file.FS, file.Path
		w, notes, err := trace.Read(d.ctx)
		if err != nil {
			return scanned{}, v.Wrap(err)
		}
		return scanned{*w, notes}, nil
	})
	d.note(found.notes...)
	return &found.workload
}

type getter = func(config.Value, config.Range) (float64, error)

// positive reads a quantity of the traffic that is above 0.
func (d *decoder) positive(v config.Value, read getter) float64 {
	return d.checkMagnitude(v, get(d, func() (float64, error) { return read(v, config.Positive) }))
}

// nonNegativeOrZero reads a quantity of the traffic that may be 0. It returns 0 for an absent key.
func (d *decoder) nonNegativeOrZero(v config.Value, read getter) float64 {
	return d.checkMagnitude(v, orZero(d, v, read, config.NonNegative))
}

// positiveOrZero reads a quantity of the traffic that is above 0. It returns 0 for an absent key.
func (d *decoder) positiveOrZero(v config.Value, read getter) float64 {
	return d.checkMagnitude(v, orZero(d, v, read, config.Positive))
}

func (d *decoder) checkMagnitude(v config.Value, x float64) float64 {
	if x != 0 && (x < input.Tiny || x > input.Huge) {
		d.fail(v, "must be from %g to %g; choose another unit", input.Tiny, input.Huge)
	}
	return x
}

// checkRates looks for bandwidths that are out of scale with the links or with each other, as
// when a unit is missing. The engine keeps loads to ten digits of the highest rate. That earns a
// note if it is coarse for the lowest rate, and is an error if it is coarse for the links too.
func (d *decoder) checkRates(classes []traffic.Class) {
	const remedy = "check that no bandwidth or capacity lacks its unit"
	widest, lowest, highest := 0.0, math.Inf(1), 0.0
	for link := range topology.LinkID(d.network.NumLinks()) {
		widest = max(widest, d.network.Link(link).Capacity)
	}
	for _, class := range classes {
		least, most := factorRange(class.LinkFactors)
		lowest, highest = min(lowest, least*class.Bandwidth.Min), max(highest, most*class.Source.Peak)
		if smallest := least * class.Bandwidth.Min; smallest > widest*(1+1e-9) && class.Negotiable == 0 {
			d.note(fmt.Sprintf("calls of class %s take %.4g or more, and the widest link holds %.4g; %s",
				text.Quote(class.Name), smallest, widest, remedy))
		}
	}
	switch {
	case highest > 1e10*lowest && highest > 1e4*widest:
		d.fail(d.doc.Get("traffic"), "rates run from %.3g to %.3g on links of at most %.3g, and loads are kept to ten digits of the highest rate; %s",
			lowest, highest, widest, remedy)
	case highest > 1e7*lowest:
		d.note(fmt.Sprintf("rates run from %.3g to %.3g, and loads are kept to ten digits of the highest, so the lowest may be rounded; %s",
			lowest, highest, remedy))
	}
}

// factorRange returns a range that holds 1 and every factor of a link that is not barred.
func factorRange(factors []float64) (least, most float64) {
	least, most = 1, 1
	for _, factor := range factors {
		if !math.IsInf(factor, 1) {
			least, most = min(least, factor), max(most, factor)
		}
	}
	return least, most
}
