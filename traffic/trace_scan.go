package traffic

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"netsim/internal/base/fault"
	"netsim/internal/base/suggest"
	"netsim/internal/input/table"
	"netsim/internal/input/text"
	"netsim/topology"
)

// scanned is what one pass over a trace found.
type scanned struct {
	summary
	notes []string
}

// Read checks every row, and returns the trace's workload with notes on how it was read.
func (t Trace) Read(ctx context.Context) (w *Workload, notes []string, err error) {
	t.Scale = cmp.Or(t.Scale, 1)
	if !inScale(t.Scale) || t.Network == nil {
		return nil, nil, errors.New("a trace needs a network, and a scale above 0")
	}
	found, err := t.scan(ctx)
	if err != nil {
		return nil, nil, err
	}
	w = found.workload(func() (Stream, error) {
		reader, err := t.open()
		if err != nil {
			return nil, fault.BadInput(err)
		}
		return &traceStream{reader, found.Requests, found.class.Bandwidth.Max}, nil
	})
	w.Scale = t.Scale
	return w, found.notes, nil
}

// scan checks every row, so that no run stops halfway.
func (t Trace) scan(ctx context.Context) (*scanned, error) {
	reader, err := t.open()
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	found := &scanned{}
	if found.notes, err = reader.checkColumns(); err != nil {
		return nil, err
	}
	var r Request
	var w walker
	reach := NewReach(t.Network.Network, Calls{})
	for log := newLogCheck(reader.rows); reader.rows.Next(); found.add(&r) {
		if found.Requests%1024 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err := log.check(); err != nil {
			return nil, err
		}
		reader.targets = reader.targets[:0]
		if err := reader.parse(&r); err != nil {
			return nil, err
		}
		if err := reader.checkPaths(&r, reach, &w); err != nil {
			return nil, err
		}
	}
	if err := reader.rows.Err(); err != nil {
		return nil, err
	}
	if found.Requests == 0 {
		return nil, text.Errorf(t.Path, 0, "the trace has a header but no requests")
	}
	found.notes = slices.Concat(found.notes, reader.doubts(&found.summary), reader.rows.Notes())
	return found, nil
}

// doubts points out units that look other than the trace was read in.
func (t *traceReader) doubts(s *summary) (notes []string) {
	if t.sawUnit && t.Network.Unit == 0 {
		notes = append(notes, text.Notef(t.Path, 0, "the bandwidths have units, so the capacities, which have none, are taken as bit/s"))
	}
	if t.rows.Unit(t.time) != "" || s.totalHolding == 0 {
		return notes
	}
	first, meanHolding := float64(s.Start*t.Scale), s.totalHolding/float64(s.Requests-s.permanent)
	const doubt = `the times look like %s, but were read in the unit of the durations; if they are, head the column "time (%s)"`
	switch { // the years from 1970 to 2100
	case first > 25569 && t.previous < 73051 && t.previous-first < meanHolding:
		notes = append(notes, text.Notef(t.Path, 0, doubt, "a spreadsheet's days", "days"))
	case first > 1e11 && t.previous < 4.1e12 && t.end < 0:
		notes = append(notes, text.Notef(t.Path, 0, doubt, "milliseconds since 1970", "ms"))
	}
	return notes
}

func (t *traceReader) checkPaths(r *Request, reach *Reach, w *walker) error {
	unreachable := func(target topology.NodeID) bool { return !w.hasPath(reach, r.Source, target) }
	target := r.Target
	if i := slices.IndexFunc(r.MoreTargets, unreachable); i >= 0 {
		target = r.MoreTargets[i]
	} else if !unreachable(target) {
		return nil
	}
	return t.rows.Errorf(-1, "%w", reach.noPath(pair{r.Source, target}))
}

// checkColumns guards against a column that is ignored because of its heading, while its default stands in.
func (t *traceReader) checkColumns() (notes []string, err error) {
	if date := t.rows.Column("date"); date >= 0 && date != t.time {
		return nil, t.rows.Errorf(date, "dates and times are in separate columns; join them into one, or rename this one if the times are complete")
	}
	var ignored, keys []string
	for i, heading := range t.rows.Header() {
		if heading != "" && !slices.Contains([]int{t.time, t.source, t.target, t.bandwidth, t.duration, t.end, t.profit}, i) {
			ignored, keys = append(ignored, heading), append(keys, table.Key(heading))
		}
	}
	for _, optional := range []struct {
		column        int
		name, assumed string
	}{
		{t.bandwidth, "bandwidth", "every request asks for 1"},
		{max(t.duration, t.end), "duration", "every call is permanent"},
		{t.profit, "profit", ""},
	} {
		if optional.column >= 0 || len(ignored) == 0 {
			continue
		}
		if nearest, ok := suggest.Nearest(optional.name, keys); ok && nearest[0] == optional.name[0] && optional.assumed != "" {
			return nil, t.rows.Errorf(-1, "there is no column %q, but there is %s; correct its heading, or remove it",
				optional.name, text.Quote(ignored[slices.Index(keys, nearest)]))
		} else if ok || optional.assumed != "" {
			notes = append(notes, text.Notef(t.Path, 0, "there is no column %q, so %s; ignored: %s",
				optional.name, cmp.Or(optional.assumed, "every profit is 1"), text.QuoteList(ignored)))
		}
	}
	return notes, nil
}

// logCheck refuses a decision log that holds several runs.
type logCheck struct {
	rows    *table.Reader
	columns []int
	first   []string
}

func newLogCheck(rows *table.Reader) *logCheck {
	c := &logCheck{rows: rows, columns: []int{rows.Column("policy"), rows.Column("replication")}}
	if slices.Contains(c.columns, -1) {
		c.columns = nil
	}
	return c
}

func (c *logCheck) check() error {
	for i, column := range c.columns {
		if i == len(c.first) {
			c.first = append(c.first, strings.Clone(c.rows.Text(column)))
		}
		if c.rows.Text(column) != c.first[i] {
			return c.rows.Errorf(column, "another run starts here; a decision log is a trace if it holds one policy and one replication, "+
				"so keep those rows, or write it with --policy LABEL --set run.replications=1")
		}
	}
	return nil
}
