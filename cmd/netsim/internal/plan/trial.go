package plan

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"netsim/cmd/netsim/internal/solve"
	"netsim/experiment/result"
	"netsim/internal/base/cache"
	"netsim/internal/base/parallel"
	"netsim/metrics"
	"netsim/metrics/measure"
	"netsim/topology"
	"netsim/traffic"
)

// trial is one simulation. Those of the search share their requests, so that their differences are not due to chance.
type trial struct {
	capacities []float64 // by site
	state      *state
	size       int     // in multiples of the shortest run
	growth     float64 // a factor on the traffic, or 0
	ample      bool    // whether the capacities are more than can ever be used
	// seed and confidence are set for a confirmation alone.
	seed       uint64
	confidence float64
}

func (s *search) trialOf(p purchase, st *state) trial {
	return trial{capacities: s.capacities(p), state: st, size: 1}
}

// outcome is what the search keeps of a trial.
type outcome struct {
	size    int
	figures []metrics.Estimate // by target
	// ratios hold each figure over its limit, turned so that a target is met up to 1.
	ratios []metrics.Estimate
	// These are by site: its share of the blame for the figures, the bandwidth that it turns away, and what it carries.
	blame, lack, load []float64
	cutOff            float64 // the share of the calls that have no path
	blocks            bool    // whether a link that can be upgraded is charged with a rejection
	warnings          []string
	work              float64
	counted           bool // whether the search's work includes it
}

// worst returns the highest ratio.
func (o *outcome) worst() (ratio float64) {
	for _, r := range o.ratios {
		ratio = max(ratio, r.Mean)
	}
	return ratio
}

// excess is what more capacity should lower. It rewards a margin, since a plan at its limits cannot be confirmed.
func (o *outcome) excess() (sum float64) {
	const aim = 0.6
	for _, r := range o.ratios {
		sum += max(r.Mean-aim, 0)
	}
	return sum
}

func (o *outcome) isMet() bool {
	return !slices.ContainsFunc(o.ratios, func(r metrics.Estimate) bool { return r.High > 1 })
}

func (o *outcome) isMissed() bool {
	return slices.ContainsFunc(o.ratios, func(r metrics.Estimate) bool { return r.Low > 1 })
}

// isBlind reports whether the limits that the run leaves open are all on losses of which it saw none.
func (o *outcome) isBlind() bool { return !o.isMet() && o.sizeToShow() == 0 }

// sizeToShow estimates the size at which the intervals would lie within the limits, if the means stayed.
func (o *outcome) sizeToShow() (size float64) {
	for _, r := range o.ratios {
		if r.Mean >= 1 && r.High > 1 {
			return math.Inf(1)
		} else if reach := (r.High - r.Mean) / (1 - r.Mean); r.Mean > 0 && r.High > 1 {
			size = max(size, float64(o.size)*reach*reach)
		}
	}
	return size
}

func ratioOf(t solve.Target, e metrics.Estimate) metrics.Estimate {
	over := func(figure float64) float64 {
		switch {
		case t.Limit == 0 && figure == 0:
			return 0
		case t.Limit == 0 && t.AtLeast:
			return 1 - figure
		case t.Limit == 0:
			return 2 + figure
		case t.AtLeast:
			return 1 + (t.Limit-figure)/math.Abs(t.Limit)
		}
		return figure / t.Limit
	}
	return metrics.Estimate{Mean: over(e.Mean), Low: min(over(e.Low), over(e.High)), High: max(over(e.Low), over(e.High))}
}

// run may be called from several goroutines.
func (s *search) run(t trial) (*outcome, error) {
	type key struct {
		state *state
		rest  string
	}
	return cache.Get(s.outcomes, key{t.state, fmt.Sprint(t.capacities, t.size, t.growth, t.seed)}, func() (*outcome, error) {
		study, ids, err := s.studyIn(t.state, t.capacities)
		if err != nil {
			return nil, err
		}
		if t.growth > 0 {
			study.Workload = study.Workload.Scaled(t.growth)
		}
		study.Design, study.Seed = s.design(t, study.Workload), cmp.Or(t.seed, study.Seed)
		r, err := s.Simulate(s.ctx, study, metrics.RunOptions{Workers: s.Workers})
		if err != nil {
			return nil, err
		}
		return s.summarize(t, study, ids, r)
	})
}

func (s *search) summarize(t trial, study *measure.Study, ids []topology.LinkID, r *result.Result) (*outcome, error) {
	policy, model := &r.Policies[0], &study.Workload.Model
	o := &outcome{size: t.size, cutOff: r.Network.CutOff, warnings: r.Warnings, work: s.workOf(r, study)}
	for _, target := range s.Targets {
		var figure metrics.Estimate
		if !slices.ContainsFunc(model.Classes, func(c traffic.Class) bool { return c.Name == target.Class && c.Rate == 0 }) {
			var err error
			if figure, err = target.Of(policy); err != nil {
				return nil, err
			}
		}
		o.figures, o.ratios = append(o.figures, figure), append(o.ratios, ratioOf(target, figure))
	}
	o.blame, o.lack, o.load = make([]float64, len(ids)), make([]float64, len(ids)), make([]float64, len(ids))
	var total float64
	for site, id := range ids {
		if id < 0 || slices.Contains(study.Failures.Down, id) {
			continue
		}
		for _, direction := range study.Network.BothWays(id) {
			link := policy.Links[direction]
			o.load[site] = max(o.load[site], link.Utilization*link.Capacity)
			o.lack[site] = max(o.lack[site], link.Metrics[metrics.Blocking].Mean*s.offered, (link.Utilization-1)*link.Capacity)
			o.blame[site] += s.blameOf(link, o)
			o.blocks = o.blocks || link.Metrics[metrics.Blocking].Mean > 0 && len(s.Sites[site].Modules) > 0
		}
		total += o.blame[site]
	}
	for site := range o.blame {
		o.blame[site] /= cmp.Or(total, 1)
	}
	return o, nil
}

// blameOf weighs a link's part in the target that is missed most. Where nothing else tells links apart, the fuller comes first.
func (s *search) blameOf(link result.Link, o *outcome) float64 {
	squared := link.Utilization * link.Utilization
	fullness := squared * squared * squared * squared
	switch s.Targets[o.binding()].Metric {
	case metrics.Overflow, metrics.OverflowEstimate, metrics.ConnectionOverflow:
		return link.Overflow + float64(1e-12*fullness)
	case metrics.Congestion, metrics.PeakCongestion, metrics.CongestionQuantile, metrics.Utilization, metrics.Hops, metrics.DropRatio:
		return fullness
	}
	return link.Metrics[metrics.Blocking].Mean + float64(1e-12*fullness)
}

// binding returns the target that is hardest to meet.
func (o *outcome) binding() int {
	return slices.IndexFunc(o.ratios, func(r metrics.Estimate) bool {
		return !slices.ContainsFunc(o.ratios, func(other metrics.Estimate) bool { return other.Mean > r.Mean })
	})
}

// count adds runs to the work. Only those that a single worker would make are counted, so that workers change nothing.
func (s *search) count(runs ...*outcome) {
	for _, o := range runs {
		if !o.counted {
			s.work, o.counted = s.work+o.work, true
		}
	}
	s.reportProgress(runs)
}

func (s *search) runAll(trials []trial) ([]*outcome, error) {
	outcomes := make([]*outcome, len(trials))
	err := parallel.ForEach(s.ctx, len(trials), s.Workers, func(i int) (err error) {
		outcomes[i], err = s.run(trials[i])
		return err
	})
	if err != nil {
		return nil, err
	}
	s.count(outcomes...)
	return outcomes, nil
}

// survey makes a short run in each state, and keeps it as the state's latest.
func (s *search) survey(p purchase, states []*state) error {
	outcomes, err := s.runAll(trialsIn(states, s.trialOf(p, nil)))
	for i, o := range outcomes {
		states[i].latest = o
	}
	return err
}

func trialsIn(states []*state, t trial) (trials []trial) {
	for _, t.state = range states {
		trials = append(trials, t)
	}
	return trials
}

// verdict says whether a trial met the targets, after runs of growing size.
type verdict struct {
	met  bool
	runs []*outcome
}

func (v verdict) last() *outcome { return v.runs[len(v.runs)-1] }

// judge lengthens a trial, up to some size, until its intervals lie within the limits or have no prospect of that.
func (s *search) judge(t trial, largest int) (v verdict, err error) {
	for ; ; t.size *= sizeStep {
		o, err := s.run(t)
		if err != nil {
			return v, err
		}
		const likelyMiss = 1.2
		v.runs, v.met = append(v.runs, o), o.isMet()
		hopeless := o.isMissed() || len(v.runs) == 1 && o.worst() > likelyMiss && t.seed == 0 || len(v.runs) > 1 && o.sizeToShow() > 3*float64(largest)
		if v.met || hopeless {
			return v, nil
		}
		if t.size*sizeStep > largest || t.ample && o.isBlind() {
			v.met = t.seed == 0 && largest > 1 && o.isBlind() // more capacity cannot improve on no loss at all
			return v, nil
		}
	}
}

// missError ends the judging of the later trials.
type missError struct{}

func (missError) Error() string { return "a target is missed" }

// judgeInTurn returns the verdicts up to the first miss. The first trial is the likeliest to miss, so it runs alone.
func (s *search) judgeInTurn(trials []trial, largest int) (verdicts []verdict, met bool, err error) {
	verdicts = make([]verdict, len(trials))
	judge := func(i int) (err error) {
		if verdicts[i], err = s.judge(trials[i], largest); err == nil && !verdicts[i].met {
			return missError{}
		}
		return err
	}
	if len(trials) > 0 {
		err = judge(0)
	}
	if err == nil {
		err = parallel.ForEach(s.ctx, len(trials)-1, s.Workers, func(i int) error { return judge(i + 1) })
	}
	if met = err == nil; !met && err != (missError{}) { //nolint:errorlint // nothing wraps it
		return nil, false, err
	}
	for i, v := range verdicts {
		if s.count(v.runs...); !v.met {
			return verdicts[:i+1], false, nil
		}
	}
	return verdicts, met, nil
}

// firstMiss returns the position of the first state in which a purchase misses a target, or -1.
// The states up to there keep their runs as their latest.
func (s *search) firstMiss(p purchase, states []*state) (int, error) {
	verdicts, met, err := s.judgeInTurn(trialsIn(states, s.trialOf(p, nil)), s.largest)
	for i, v := range verdicts {
		states[i].latest = v.last()
	}
	if met {
		return -1, nil
	}
	return len(verdicts) - 1, err
}
