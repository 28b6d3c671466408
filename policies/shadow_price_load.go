package policies

import "math"

// The time constants of the two moving averages, in holding times.
const (
	quickHoldings = 0.5
	slowHoldings  = 8
)

// loadEstimator estimates the load that is offered to the whole network. One link sees too few
// calls to notice a change quickly, so it measures only its share of this load.
type loadEstimator struct {
	offered     float64  // bandwidth x holding time, since the first request
	last        float64  // the time of the last reading
	fresh       loadSums // since the last reading
	quick, slow loadSums // moving averages
}

// loadSums are sums over requests, whose volume is bandwidth x holding time.
type loadSums struct{ time, volume, variance, holding float64 }

func (e *loadEstimator) record(bandwidth, holding float64) {
	volume := float64(bandwidth * holding)
	e.offered += volume
	e.fresh.volume += volume
	e.fresh.variance += float64(volume * volume)
	e.fresh.holding += float64(volume * holding)
}

// load returns the offered bandwidth: its long-run mean, unless the latest
// requests depart from that by more than some three standard deviations.
func (e *loadEstimator) load(now float64) float64 {
	holding := (e.slow.holding + e.fresh.holding) / (e.slow.volume + e.fresh.volume)
	if !(holding > 0) {
		return 0
	}
	e.fresh.time, e.last = now-e.last, now
	e.quick.add(e.fresh, float64(quickHoldings*holding))
	e.slow.add(e.fresh, float64(slowHoldings*holding))
	e.fresh = loadSums{}

	time := max(e.quick.time, holding/16)
	usual := e.slow.volume / max(e.slow.time, holding/16)
	change := e.quick.volume/time - usual
	noise := 3 * math.Sqrt(e.quick.variance) / time / change // three standard deviations, relative to the change
	noise *= noise
	if !(noise < 1e9) {
		return usual
	}
	return usual + change/(1+float64(noise*noise))
}

func (s *loadSums) add(fresh loadSums, memory float64) {
	keep := memory / (memory + fresh.time)
	s.time = float64(s.time*keep) + fresh.time
	s.volume = float64(s.volume*keep) + fresh.volume
	s.variance = float64(s.variance*keep*keep) + fresh.variance
	s.holding = float64(s.holding*keep) + fresh.holding
}
