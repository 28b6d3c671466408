package traffic

import (
	"netsim/metrics"
	"netsim/topology"
)

// Workload is all the traffic of a study: Poisson arrivals, a recorded sequence, or an
// adversary's. Its fields are for reading, so it is safe to share between goroutines.
type Workload struct {
	Model Model
	Nodes int // of the network that it is for; of a trace, the fewest that it needs
	// Periods holds the Poisson traffic: one period of infinite duration, or a
	// schedule's periods, which repeat. It is nil for other traffic.
	Periods []Period
	// Scale is the factor that the rates in Model and Periods already include.
	Scale float64
	// Recorded is set for a trace.
	Recorded *Recorded
	// NewGame is set if the requests react to the policy. It starts one play against one policy.
	NewGame func() Game

	draws     []classDraws
	timetable timetable
	open      func() (Stream, error) // a trace's requests
}

// Stream returns the requests of one replication; a Poisson stream never ends.
// The caller closes it if it is an [io.Closer]. An adversary's stream is a new [Game].
func (w *Workload) Stream(seed uint64, replication int) (Stream, error) {
	switch {
	case w.NewGame != nil:
		return w.NewGame(), nil
	case w.Recorded != nil:
		return w.open()
	}
	if err := w.Check(); err != nil {
		return nil, err
	}
	return w.newGenerator(seed, replication), nil
}

// Rate returns the arrivals of all classes in a unit of time.
func (w *Workload) Rate() (rate float64) {
	for _, class := range w.Model.Classes {
		rate += class.Rate
	}
	return rate
}

// Period is a stretch of time with constant rates and matrices.
type Period struct {
	Name     string
	Duration float64
	Offers   []Offer // by class
}

// Offer is the traffic of one class in one period.
type Offer struct {
	Rate  float64 // arrivals per unit of time; may be 0
	Pairs Matrix  // for a multicast class, its source and first target
}

// Matrix shares a class's requests among ordered pairs of nodes that have a path. A [Reach] makes one.
// Uniform and gravity matrices take memory linear in the nodes.
type Matrix interface {
	// Row appends the pairs from source, in order of target. The amounts of all rows add up to 1.
	Row(source topology.NodeID, row []topology.Demand) []topology.Demand
	// NumPairs returns the total length of the rows.
	NumPairs() int64
	// Fingerprint is equal for equal matrices on one network.
	Fingerprint() uint64

	draws() *pairSampler
	network() *topology.Network
	// row is Row without allocation.
	row(source topology.NodeID, row []topology.Demand, w *walker) []topology.Demand
}

// Recorded summarises a trace.
type Recorded struct {
	Requests int64
	Start    float64 // the first arrival
	End      float64 // the last arrival or departure
}

// Game is a stream whose next requests depend on the decisions so far.
type Game interface {
	Stream
	// Observe tells of a decision: an empty route is a rejection.
	Observe(r *Request, route []topology.LinkID)
	// Verdict is called after the last request.
	Verdict() Verdict
}

// Verdict is the outcome of a game.
type Verdict struct {
	// PeakCongestion and LostProfitRatio are the offline optima of the requests
	// that were made; nil where the construction does not determine one.
	PeakCongestion, LostProfitRatio *metrics.Bracket
	// Guarantee compares the ratio that was forced with the one that is proven.
	Guarantee metrics.Guarantee
}
