package measure

import (
	"fmt"
	"slices"

	"netsim/experiment/result"
	"netsim/internal/base/random"
	"netsim/internal/base/stats"
	"netsim/internal/compare"
	"netsim/metrics"
	"netsim/topology"
)

// The values of result.Run.Intervals.
const (
	byReplications = "replications"
	byBatchMeans   = "batch-means"
	noIntervals    = "none"
)

func (r *runner) findings() *findings {
	f := &findings{Run: result.Run{
		Seed: r.Seed, Replications: r.replications(), Warmup: r.warmup, TimeUnit: r.Workload.Model.TimeUnit,
		Scale: r.Workload.Scale, Confidence: r.Design.Confidence, Intervals: noIntervals,
	}}
	if r.batching.count > 1 {
		f.Run.Intervals, f.Run.Batches = byBatchMeans, r.batching.count
	} else if r.replications() > 1 {
		f.Run.Intervals = byReplications
	}
	for i := range r.Subjects {
		f.Subjects = append(f.Subjects, r.finding(i))
		f.Subjects[i].Policy.VersusFirst = compare.Differences(&f.Subjects[i].Policy, &f.Subjects[0].Policy)
	}
	return f
}

// method returns that of a subject's intervals.
func (r *runner) method(subject int) method {
	samples, confidence := r.replications()*r.batching.count, r.Design.Confidence
	if r.Design.Precision > 0 {
		// Stopping favours a variance that is low by chance; fewer degrees of freedom make up for it.
		samples = max(r.Design.Replications, samples/4)
	}
	// A fixed sequence leaves room for chance only if the policy draws random numbers.
	records := r.records[subject]
	varies := slices.ContainsFunc(records, func(rec *record) bool { return rec.drew || rec.digest != records[0].digest })
	return method{
		estimator:      stats.NewEstimator(samples, confidence),
		anyLink:        stats.NewEstimator(samples, 1-(1-confidence)/float64(r.Network.NumLinks())),
		allowForEvents: samples > 1 && (r.Workload.Model.Poisson || varies),
	}
}

// samplesOf returns a subject's replications, or the batches of its only one.
func (r *runner) samplesOf(subject int) (samples []*tally) {
	for _, rec := range r.records[subject] {
		samples = append(samples, rec.samples...)
	}
	return samples
}

func (r *runner) finding(index int) finding {
	subject, records, m := &r.Subjects[index], r.records[index], r.method(index)
	first := records[0]
	f := finding{First: r.analyse(method{}, subject, []*tally{first.whole}).overall().estimates(), Verdict: first.verdict}
	digest := uint64(0)
	for _, rec := range records {
		digest = random.Mix(digest + rec.digest)
		if rec.report != nil {
			f.Reports = append(f.Reports, rec.report)
		}
	}
	a := r.analyse(m, subject, r.samplesOf(index))
	overall, calls := a.overall(), a.total.calls()
	f.Policy = result.Policy{
		Label: subject.Label, Digest: fmt.Sprintf("%016x", digest), Offered: calls.Offered, Rejected: calls.Rejected,
		Metrics: overall.estimates(), Samples: overall.samples(),
		Classes: a.byClass(), Periods: r.periods(m, subject, records), Links: a.byLink(), Timeline: first.timeline,
	}
	return f
}

func (a *analysis) byClass() []result.Class {
	classes := make([]result.Class, len(a.total.classes))
	for k, calls := range a.total.classes {
		classes[k] = result.Class{
			Name: a.Workload.Model.Classes[k].Name, Offered: calls.Offered, Rejected: calls.Rejected, Metrics: a.ofClass(k).estimates(),
		}
	}
	return classes
}

// periods leaves out the metrics of a period that some sample did not reach.
func (r *runner) periods(m method, subject *subject, records []*record) (periods []result.Period) {
	start := 0.0
	for i := range records[0].periods {
		var tallies []*tally
		for _, rec := range records {
			tallies = append(tallies, rec.periods[i]...)
		}
		planned := r.Workload.Periods[i]
		period := result.Period{Name: planned.Name, Start: start, Duration: planned.Duration, Metrics: metrics.Set{}}
		calls := sumOf(tallies).calls()
		period.Offered, period.Rejected = calls.Offered, calls.Rejected
		if allMeasured(tallies) {
			period.Metrics = r.analyse(m, subject, tallies).overall().estimates()
		}
		periods, start = append(periods, period), start+planned.Duration
	}
	return periods
}

func allMeasured(tallies []*tally) bool {
	for _, t := range tallies {
		if t.time == 0 {
			return false
		}
	}
	return true
}

func (a *analysis) byLink() []result.Link {
	net := a.Network
	links := make([]result.Link, net.NumLinks())
	for id := range topology.LinkID(len(links)) {
		link, set := net.Link(id), a.ofLink(id).estimates()
		links[id] = result.Link{
			Source: net.Node(link.Source).Name, Target: net.Node(link.Target).Name, Capacity: link.Capacity,
			Utilization: set[metrics.Utilization].Mean, Overflow: set[metrics.Overflow].Mean, Metrics: set,
		}
	}
	return links
}
