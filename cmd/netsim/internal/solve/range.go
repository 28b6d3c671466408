package solve

import (
	"cmp"

	"netsim/internal/base/fault"
	"netsim/internal/scenario"
	"netsim/internal/scenario/config"
)

const (
	// reach is how many times smaller or larger than the scenario's own value a search goes, unless told.
	reach = 1024
	// openReach is that for a bandwidth that the scenario leaves open, which may be in bit/s.
	openReach = 1 << 44
)

// searchRange is where a question's answer is looked for.
type searchRange struct {
	scale           scale
	from, start, to float64
	unit            string
}

func readRange(opened *scenario.Scenario, q Question) (r searchRange, err error) {
	at, err := opened.Document().Lookup(q.Key)
	if err != nil {
		return r, err
	}
	types := at.Types()
	if types&(config.Number|config.Integer|config.Bandwidth|config.Time) == 0 {
		return r, at.Errorf("--vary needs a key that takes a number, such as topology.capacity or traffic.scale")
	}
	var own config.Amount
	if at.Exists() {
		own, err = at.Amount(types)
		if err != nil {
			return r, err
		}
	}
	from, fromErr := opened.ParseRangeEnd(q.Key, q.From, "--from", true)
	to, toErr := opened.ParseRangeEnd(q.Key, q.To, "--to", false)
	if err := cmp.Or(fromErr, toErr); err != nil {
		return r, err
	}
	r = searchRange{scale: decimals{}, start: cmp.Or(max(own.Number, 0), from.Number, 1), unit: cmp.Or(own.Unit, from.Unit, to.Unit)}
	upward := float64(reach)
	if !at.Exists() && types&config.Bandwidth != 0 {
		upward = openReach
	}
	r.to = cmp.Or(to.Number, max(r.start, from.Number)*upward)
	r.from = cmp.Or(from.Number, min(r.start, r.to)/reach)
	if types&config.Integer != 0 {
		r.scale, r.from = wholeNumbers{}, max(r.from, 1)
	}
	if r.scale.rung(r.from) >= r.scale.rung(r.to) {
		return r, fault.BadInputf("--from must be below --to")
	}
	r.start = min(max(r.start, r.from), r.to)
	return r, nil
}
