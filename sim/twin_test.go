package sim_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"netsim/internal/testutil"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

// twin is the engine without its tricks: at each instant it adds up every
// call anew. It serves lines, whose routes are ranges of links.
type twin struct {
	net     *topology.Network
	model   *traffic.Model
	limited bool
	calls   []traffic.Request
}

// loads returns the links' rates at a time, or their reservations.
func (w *twin) loads(time float64, reserved bool) []float64 {
	loads := make([]float64, w.net.NumLinks())
	for _, c := range w.calls {
		if time < c.Time || time >= c.Time+c.Duration {
			continue
		}
		class, rate := &w.model.Classes[c.Class], c.Bandwidth
		if class.Profile != nil && reserved {
			rate *= slices.Max(class.Profile)
		} else if class.Profile != nil {
			rate *= class.Profile[int((time-c.Time)/c.Duration*float64(len(class.Profile)))]
		}
		for link := c.Source; link < c.Target; link++ {
			if class.LinkFactors != nil {
				loads[link] += rate * class.LinkFactors[link]
			} else {
				loads[link] += rate
			}
		}
	}
	return loads
}

func (w *twin) levels(time float64, reserved bool) []float64 {
	levels := w.loads(time, reserved)
	for link := range levels {
		levels[link] /= w.net.Link(topology.LinkID(link)).Capacity
	}
	return levels
}

// tally offers requests, and measures between two times on a grid that all events lie on.
func (w *twin) tally(requests []traffic.Request, from, to, grid float64) sim.Tally {
	t := sim.Tally{Classes: make([]sim.ClassTally, len(w.model.Classes)), Links: make([]sim.LinkTally, w.net.NumLinks())}
	for now := 0.0; now < to; now += grid {
		w.calls = slices.DeleteFunc(w.calls, func(c traffic.Request) bool { return c.Time+c.Duration <= now })
		for ; len(requests) > 0 && requests[0].Time == now; requests = requests[1:] {
			r := requests[0]
			w.calls = append(w.calls, r)
			if w.limited && slices.Max(w.levels(now, true)) > 1 {
				w.calls = w.calls[:len(w.calls)-1]
				if now >= from {
					t.Classes[r.Class].Rejected++
					t.Classes[r.Class].LostProfit += r.Bandwidth * r.Duration * r.Profit
				}
			}
		}
		if now >= from {
			w.measure(&t, now, grid)
		}
	}
	return t
}

func (w *twin) measure(t *sim.Tally, now, elapsed float64) {
	levels := w.levels(now, false)
	t.Congestion += slices.Max(levels) * elapsed
	t.Peak = max(t.Peak, slices.Max(levels))
	for link, level := range levels {
		t.Links[link].Load += level * elapsed
		if level > 1 {
			t.Links[link].Overflow += elapsed
		}
	}
	for _, c := range w.calls {
		t.Classes[c.Class].CallTime += elapsed
		if slices.Max(levels[c.Source:c.Target]) > 1 {
			t.Classes[c.Class].OverflowTime += elapsed
		}
	}
}

func figures(t sim.Tally) []float64 {
	all := []float64{t.Congestion}
	for _, c := range t.Classes {
		all = append(all, float64(c.Rejected), c.LostProfit, c.CallTime, c.OverflowTime)
	}
	for _, link := range t.Links {
		all = append(all, link.Load, link.Overflow)
	}
	return all
}

// Times and rates are multiples of 1/4, so that ties are common and the twin's sums exact.
func randomCase(t *testing.T, r *rand.Rand, links int, shaped bool) (*topology.Network, *traffic.Model, []traffic.Request) {
	t.Helper()
	capacities, factors := make([]float64, links), make([]float64, links)
	for i := range capacities {
		capacities[i], factors[i] = float64(12+r.IntN(20)), float64(1+r.IntN(3))/2
	}
	model := &traffic.Model{Classes: slices.Repeat([]traffic.Class{{Source: traffic.Source{Peak: 3}}}, 3)}
	if shaped {
		model.Classes[1].LinkFactors = factors
		model.Classes[2].Profile = []float64{0.5, 1.5}
	}
	requests, now := make([]traffic.Request, 6000), 0.0
	for i := range requests {
		now += float64(r.IntN(3)) / 4
		source := r.IntN(links)
		requests[i] = traffic.Request{
			Time: now, Duration: float64(1+r.IntN(24)) / 2, Bandwidth: float64(1+r.IntN(12)) / 4, Profit: float64(1 + r.IntN(3)),
			Source: topology.NodeID(source), Target: topology.NodeID(source + 1 + r.IntN(links-source)), Class: r.IntN(3),
		}
	}
	return line(t, capacities...), model, requests
}

func TestEngineMatchesAPlainTwin(t *testing.T) {
	// 150 links need several blocks of levels, and have enough routes to be swept.
	for _, links := range []int{1, 5, 150} {
		for variant := range 4 {
			limited, shaped := variant&1 == 1, variant&2 == 2
			t.Run(fmt.Sprintf("%d links, limited %v, shaped %v", links, limited, shaped), func(t *testing.T) {
				net, model, requests := randomCase(t, rand.New(rand.NewPCG(testutil.Seed(uint64(links)), uint64(variant))), links, shaped)
				stream, from, to := listStream(requests), 100.0, requests[len(requests)-1].Time+20
				config := sim.Config{Network: net, Traffic: model, Requests: &stream}
				if limited {
					config.Admission = reserving(0)
				}
				engine := start(t, config)
				advance(t, engine, math.MaxInt64, from)
				engine.Take()
				advance(t, engine, math.MaxInt64, to)
				got, want := engine.Take(), (&twin{net: net, model: model, limited: limited}).tally(requests, from, to, 0.25)

				if !slices.EqualFunc(figures(got), figures(want), func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*b }) {
					t.Errorf("got  %v\nwant %v", figures(got), figures(want))
				}
				if got.Peak != want.Peak || limited && got.Peak > 1 {
					t.Errorf("peak %v, want %v", got.Peak, want.Peak)
				}
				checkStays(t, got)
				for link := range topology.LinkID(links) {
					if left := engine.View().Fullness(link); left != 0 {
						t.Errorf("link %d is left with %v", link, left)
					}
				}
			})
		}
	}
}

func checkStays(t *testing.T, tally sim.Tally) {
	t.Helper()
	var time, area float64
	for _, stay := range tally.Stays {
		time, area = time+stay.Time, area+stay.Time*stay.Congestion
	}
	if time != tally.Time || area < tally.Congestion*(1-1e-12) || area > tally.Congestion*1.001 {
		t.Errorf("the stays last %v with area %v, want %v and %v", time, area, tally.Time, tally.Congestion)
	}
}
