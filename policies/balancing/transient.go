package balancing

import (
	"cmp"
	"context"
	"iter"
	"math"
	"slices"

	"netsim/internal/base/eventq"
	"netsim/internal/base/random"
	"netsim/metrics"
	"netsim/policies/internal/placement"
)

const (
	replications = 10
	// warmup and leastMeasured are in mean holding times.
	warmup, leastMeasured = 10, 10
)

// arrival is a job, or one of a type, that comes and goes.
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
	s := stream{start: warmup, end: warmup + max(float64(p.arrivals)/total, leastMeasured)}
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

// history is what one replication showed.
type history struct {
	assignment           []int // by arrival
	jobs                 []int // which job each arrival was
	loads                []float64
	mean, quantile, peak float64 // of the highest load
}

// spell is a stretch of time with one highest load.
type spell struct{ highest, length float64 }

// replay lets a balancer place a stream. The quantile is the load exceeded for a share p of the time.
func (j *Jobs) replay(ctx context.Context, b balancer, s stream, p float64) (*history, error) {
	type running struct {
		arrival int
		option
	}
	h := &history{loads: make([]float64, j.machines)}
	loads, counts, list := make([]float64, j.machines), make([]int, j.machines), j.lister()
	departures, now := eventq.New[running](), s.start
	var spells []spell
	pass := func(time float64) {
		if length := time - now; length > 0 {
			spells, now = append(spells, spell{slices.Max(loads), length}), time
		}
	}
	advance := func(time float64) {
		// A departure one rounding step after an arrival is at the same instant.
		until := time + float64(math.Abs(time)*0x1p-51)
		for due := departures.Pop(until); due != nil; due = departures.Pop(until) {
			pass(min(due.Time, time))
			job := due.Value
			if counts[job.machine]--; counts[job.machine] == 0 {
				loads[job.machine] = 0
			} else {
				loads[job.machine] = max(loads[job.machine]-job.load, 0)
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
		h.loads[chosen.machine] += float64(chosen.load * (max(min(a.time+a.duration, s.end)-max(a.time, s.start), 0) / (s.end - s.start)))
	}
	advance(s.end)
	h.summarize(spells, s.end-s.start, p)
	return h, nil
}

func (h *history) summarize(spells []spell, period, p float64) {
	slices.SortFunc(spells, func(a, b spell) int {
		return cmp.Or(cmp.Compare(b.highest, a.highest), cmp.Compare(a.length, b.length))
	})
	var above float64
	for _, s := range spells {
		if above <= p*period {
			h.quantile = s.highest
		}
		above += s.length
		h.mean += float64(s.highest * (s.length / period))
	}
	h.peak = spells[0].highest
}

// meanOptimum brackets Λ*: the least highest load if each job's mean demand
// may be split. No assignment has a lower time average of the highest load.
func (j *Jobs) meanOptimum(ctx context.Context, p poisson) metrics.Bracket {
	amounts := make([]float64, j.count)
	if j.rates != nil {
		for job, rate := range j.rates {
			amounts[job] = rate * p.holding
		}
	} else {
		s := j.recorded()
		for job, duration := range j.durations {
			amounts[job] = duration / (s.end - s.start)
		}
	}
	if j.unrelated() {
		b, _ := j.splitOptimum(ctx, amounts)
		return b
	}
	var size, speed float64
	for job, amount := range amounts {
		size += float64(amount * j.sizes[job])
	}
	for _, s := range j.speeds {
		speed += s
	}
	return metrics.Bracket{Lower: size / speed, Upper: size / speed}
}

// largestLoad returns the most that any job adds to a machine that can run it.
func (j *Jobs) largestLoad() float64 {
	if !j.unrelated() {
		return slices.Max(j.sizes) / slices.Min(j.speeds)
	}
	var largest float64
	for _, options := range j.options {
		for _, o := range options {
			largest = max(largest, o.load)
		}
	}
	return largest
}

// transientOptimum brackets the least time average of the highest load, given Λ*.
func (j *Jobs) transientOptimum(ctx context.Context, mean metrics.Bracket) (metrics.Bracket, error) {
	if j.rates != nil {
		// Splitting at random gives independent loads, each with a variance of at
		// most the largest job times Λ*. Their maximum exceeds Λ* by at most the
		// root of the sum of those, on average.
		return metrics.Bracket{Lower: mean.Lower, Upper: mean.Upper + math.Sqrt(float64(j.machines)*j.largestLoad()*mean.Upper)}, ctx.Err()
	}
	h, err := j.replay(ctx, memoryless(greedy), j.recorded(), 0)
	if err != nil {
		return metrics.Bracket{}, err
	}
	return metrics.Bracket{Lower: min(mean.Lower, h.mean), Upper: h.mean}, nil
}
