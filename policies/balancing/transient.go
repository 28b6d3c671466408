package balancing

import (
	"cmp"
	"context"
	"iter"
	"math"
	"slices"

	"netsim/internal/base/eventq"
	"netsim/internal/base/random"
	"netsim/policies/internal/placement"
)

const (
	replications = 10
	// warmup and minMeasured are in mean holding times.
	warmup, minMeasured = 10, 10
)

// arrival is one visit of a job that leaves again. With arrival rates, job is its type.
type arrival struct {
	job            int
	time, duration float64
}

// stream is the arrivals of one replication, in order, and the period that is measured.
type stream struct {
	arrivals   iter.Seq[arrival]
	start, end float64
}

// recorded returns the stream of jobs that have times and durations.
func (j *Jobs) recorded() stream {
	s := stream{start: slices.Min(j.times), end: math.Inf(-1)}
	for job, time := range j.times {
		s.end = max(s.end, time+j.durations[job])
	}
	order := placement.Decreasing(j.times, func(time float64) float64 { return -time })
	s.arrivals = func(yield func(arrival) bool) {
		for _, job := range order {
			if !yield(arrival{job, j.times[job], j.durations[job]}) {
				return
			}
		}
	}
	return s
}

// poisson says how types of jobs arrive and how long they stay.
type poisson struct {
	holding  float64
	arrivals int // measured in each replication
	seed     uint64
}

// stream returns Poisson arrivals with exponential durations. It counts time in mean holding times.
func (p poisson) stream(j *Jobs, replication int) stream {
	cumulative, total := make([]float64, j.count), 0.0
	for job, rate := range j.rates {
		total += float64(rate * p.holding)
		cumulative[job] = total
	}
	s := stream{start: warmup, end: warmup + max(float64(p.arrivals)/total, minMeasured)}
	s.arrivals = func(yield func(arrival) bool) {
		draws := random.New(p.seed, replication, "jobs")
		for time := draws.Exp() / total; time < s.end; time += draws.Exp() / total {
			job, _ := slices.BinarySearch(cumulative, draws.Float()*total)
			if !yield(arrival{job, time, draws.Exp()}) {
				return
			}
		}
	}
	return s
}

// replication is what one replication showed.
type replication struct {
	assignment           []int     // by arrival
	jobs                 []int     // which job each arrival was
	loads                []float64 // by machine, averaged over time
	mean, quantile, peak float64   // of the highest load
}

// stretch is a stretch of time with one highest load.
type stretch struct{ highest, length float64 }

// replay lets a balancer place a stream. The quantile is the load exceeded for a share p of the time.
func (j *Jobs) replay(ctx context.Context, b balancer, s stream, p float64) (*replication, error) {
	type running struct {
		arrival int
		option
	}
	h := &replication{loads: make([]float64, j.machines)}
	loads, counts, list := make([]float64, j.machines), make([]int, j.machines), j.optionLister()
	departures, now := eventq.New[running](), s.start
	var stretches []stretch
	pass := func(time float64) {
		if length := time - now; length > 0 {
			stretches = append(stretches, stretch{slices.Max(loads), length})
			now = time
		}
	}
	advance := func(time float64) {
		// A departure up to two rounding steps after an arrival is at the same instant.
		until := time + float64(math.Abs(time)*0x1p-51)
		for due := departures.Pop(until); due != nil; due = departures.Pop(until) {
			pass(min(due.Time, time))
			job := due.Value
			counts[job.machine]--
			loads[job.machine] = max(loads[job.machine]-job.load, 0)
			if counts[job.machine] == 0 {
				loads[job.machine] = 0 // without the rounding errors of the sums
			}
			b.leave(job.arrival, job.option)
		}
		pass(time)
	}
	for a := range s.arrivals {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		advance(a.time)
		chosen := b.place(a.job, list(a.job), loads)
		loads[chosen.machine] += chosen.load
		counts[chosen.machine]++
		departures.Push(a.time+a.duration, running{len(h.jobs), chosen})
		h.assignment, h.jobs = append(h.assignment, chosen.machine), append(h.jobs, a.job)
		measured := max(min(a.time+a.duration, s.end)-max(a.time, s.start), 0)
		h.loads[chosen.machine] += float64(chosen.load * (measured / (s.end - s.start)))
	}
	advance(s.end)
	h.summarize(stretches, s.end-s.start, p)
	return h, nil
}

func (h *replication) summarize(stretches []stretch, period, p float64) {
	slices.SortFunc(stretches, func(a, b stretch) int {
		return cmp.Or(cmp.Compare(b.highest, a.highest), cmp.Compare(a.length, b.length))
	})
	var above float64
	for _, s := range stretches {
		if above <= p*period {
			h.quantile = s.highest
		}
		above += s.length
		h.mean += float64(s.highest * (s.length / period))
	}
	h.peak = stretches[0].highest
}
