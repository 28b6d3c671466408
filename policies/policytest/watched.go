package policytest

import (
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"

	"netsim/policies"
	"netsim/sim"
	"netsim/traffic"
)

// watched checks what the engine leaves unchecked for the sake of speed.
type watched struct {
	policy    sim.Policy
	plan      policies.Plan
	disguised bool
}

func (w *watched) Decide(v *sim.View, r *traffic.Request) (sim.Decision, error) {
	want := *r
	if w.disguised {
		want.Duration = 1
	}
	shown := want
	shown.MoreTargets = slices.Clone(r.MoreTargets)
	d, err := w.policy.Decide(v, &shown)
	if err != nil {
		return d, err
	}
	if !reflect.DeepEqual(shown, want) {
		return d, fmt.Errorf("the policy changed the request to %+v", shown)
	}
	for _, link := range d.Route {
		if link >= 0 && int(link) < v.Network().NumLinks() && math.IsInf(v.Need(link), 1) {
			return d, fmt.Errorf("the route %v has link %d, from which the request's class is barred", d.Route, link)
		}
	}
	if fixed := w.plan.FixedRoute; fixed != nil && len(d.Route) > 0 && len(r.MoreTargets) == 0 {
		if route := fixed(r.Source, r.Target); !slices.Equal(route, d.Route) {
			return d, fmt.Errorf("the route is %v, but FixedRoute gives %v", d.Route, route)
		}
	}
	return d, nil
}

func (w *watched) Release(v *sim.View, c sim.Call) {
	if releaser, ok := w.policy.(sim.Releaser); ok {
		releaser.Release(v, c)
	}
}

func (w *watched) Report() map[string]float64 {
	if reporter, ok := w.policy.(policies.Reporter); ok {
		return reporter.Report()
	}
	return nil
}

func (w *watched) Close() error {
	if closer, ok := w.policy.(io.Closer); ok {
		return closer.Close()
	}
	return nil
}
