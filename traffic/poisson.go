package traffic

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"netsim/internal/base/fault"
	"netsim/internal/input"
	"netsim/topology"
)

// Calls specifies a class of calls that arrive as a Poisson process. Only Rate is required.
// [Class] describes the fields that it shares.
type Calls struct {
	Name    string
	Rate    float64 // arrivals per unit of time, over all pairs
	Pairs   Matrix  // nil means uniform
	Holding HoldingTime
	Source  Source  // the zero Source sends at a constant 1
	Profit  float64 // 0 means 1
	// Targets, if above 1, makes requests multicast. Their targets are drawn
	// without repeats from the source's row of the matrix, or are all of a shorter row.
	Targets int

	LinkFactors []float64
	Profile     []float64 // in any unit
	Negotiable  float64
	SetupCost   float64
}

// classDraws is what the generator needs of a class, beside the model.
type classDraws struct {
	holding *holdingSampler
	targets int
}

// Poisson returns the workload in which each class arrives at a constant rate.
func Poisson(net *topology.Network, classes ...Calls) (*Workload, error) {
	period := Period{Duration: math.Inf(1)}
	for _, class := range classes {
		if class.Pairs == nil {
			var err error
			class.Pairs, err = NewReach(net, class).Uniform()
			if err != nil {
				return nil, err
			}
		}
		period.Offers = append(period.Offers, Offer{class.Rate, class.Pairs})
	}
	w, err := Schedule(classes, period)
	if err == nil {
		err = w.Check()
	}
	return w, err
}

// Schedule returns the workload whose periods repeat. Their offers replace the classes' own Rate and Pairs.
func Schedule(classes []Calls, periods ...Period) (*Workload, error) {
	if len(classes) == 0 || len(periods) == 0 {
		return nil, errors.New("traffic needs a class and a period")
	}
	for i, period := range periods {
		unsound := func(o Offer) bool { return !(o.Rate >= 0) || o.Pairs == nil }
		if !(period.Duration > 0) || len(period.Offers) != len(classes) || slices.ContainsFunc(period.Offers, unsound) {
			return nil, fmt.Errorf("period %d needs a duration and, for each class, an offer with pairs and a rate of 0 or more", i)
		}
	}
	w := &Workload{Model: Model{Poisson: true, Scheduled: !math.IsInf(periods[0].Duration, 1)}, Periods: periods, Scale: 1}
	for i, class := range classes {
		if s := class.Source; s != (Source{}) && !(0 <= s.Low && s.Low < s.Peak && s.Off >= 0 && (s.On > 0 || s.Off == 0)) {
			return nil, fault.At(errors.New("needs a Peak above its Low and, if it is ever Off, a time On"), "class", i, "source")
		}
		holding, err := newHoldingSampler(class.Holding)
		if err != nil {
			return nil, fault.At(err, "class", i, "holding")
		}
		described := class.describe(holding)
		described.Name = cmp.Or(class.Name, defaultName(i))
		described.Rate = meanRate(periods, i)
		w.Model.Classes = append(w.Model.Classes, described)
		w.draws = append(w.draws, classDraws{holding, class.Targets})
	}
	w.timetable = newTimetable(periods)
	return w, nil
}

func defaultName(index int) string {
	if index == 0 {
		return "calls"
	}
	return fmt.Sprintf("calls%d", index+1)
}

func (c Calls) describe(holding *holdingSampler) Class {
	source, profit := cmp.Or(c.Source, Source{Peak: 1}), cmp.Or(c.Profit, 1)
	return Class{
		Holding: holding.describe(), Source: source, Multicast: c.Targets > 1,
		Bandwidth:   Range{Min: source.Mean(), Max: source.Mean()},
		Profit:      Range{Min: profit, Max: profit},
		LinkFactors: c.LinkFactors, Profile: withMeanOne(c.Profile), Negotiable: c.Negotiable, SetupCost: c.SetupCost,
	}
}

func withMeanOne(profile []float64) []float64 {
	sum := 0.0
	for _, part := range profile {
		sum += part
	}
	var scaled []float64
	for _, part := range profile {
		scaled = append(scaled, part*float64(len(profile))/sum)
	}
	return scaled
}

func meanRate(periods []Period, class int) float64 {
	if len(periods) == 1 {
		return periods[0].Offers[class].Rate
	}
	arrivals, time := 0.0, 0.0
	for _, period := range periods {
		arrivals, time = arrivals+float64(period.Offers[class].Rate*period.Duration), time+period.Duration
	}
	return arrivals / time
}

// Scaled returns a copy of a Poisson workload with every rate multiplied.
// Without a schedule its requests are the same but for their times.
func (w *Workload) Scaled(factor float64) *Workload {
	scaled := *w
	scaled.Scale *= factor
	scaled.Model.Classes = slices.Clone(w.Model.Classes)
	for i := range scaled.Model.Classes {
		scaled.Model.Classes[i].Rate *= factor
	}
	scaled.Periods = scaleRates(w.Periods, func(int) float64 { return factor })
	scaled.timetable.pace /= factor
	return &scaled
}

// scaleRates returns a copy of periods with each class's rates multiplied by its factor.
func scaleRates(periods []Period, factor func(class int) float64) []Period {
	scaled := slices.Clone(periods)
	for i := range scaled {
		scaled[i].Offers = slices.Clone(periods[i].Offers)
		for class := range scaled[i].Offers {
			scaled[i].Offers[class].Rate *= factor(class)
		}
	}
	return scaled
}

// The limits of what can be simulated.
const tiny, huge = input.Tiny, input.Huge

// Check reports Poisson rates that cannot be simulated.
func (w *Workload) Check() error {
	if !w.Model.Poisson {
		return nil
	}
	rate := w.Rate()
	if !(rate >= tiny && rate <= huge) {
		return fmt.Errorf("calls arrive at a rate of %.3g in all; it must be from %g to %g", rate, tiny, huge)
	}
	for _, class := range w.Model.Classes {
		switches := 1 / (rate * (class.Source.On + class.Source.Off))
		if class.Source.Bursty() && class.Holding.Permanent() && switches > input.MaxSwitches {
			return fmt.Errorf("each source of class %q would turn on %.3g times between two arrivals, and the limit is %.0f; "+
				"raise arrival_rate, or lengthen on and off", class.Name, switches, input.MaxSwitches)
		}
	}
	if live := w.liveCalls(); live > input.MaxLiveCalls {
		return fmt.Errorf("the traffic is %.3g Erlangs, beyond the limit of 50 million live calls; "+
			"lower it, or give calls more bandwidth (a bare number beside units is in bit/s)", live)
	}
	return nil
}

// liveCalls estimates the most calls in progress at once if none is rejected, not counting permanent ones.
func (w *Workload) liveCalls() float64 {
	most := 0.0
	for _, period := range w.Periods {
		live := 0.0
		for i, class := range w.Model.Classes {
			if mean, rate := class.Holding.Mean, period.Offers[i].Rate; !math.IsInf(mean, 1) {
				live += max(rate*min(mean, period.Duration), class.Rate*mean)
			}
		}
		most = max(most, live)
	}
	return most
}
