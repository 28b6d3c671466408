package traffic

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"math"
	"slices"
	"strings"

	"netsim/internal/base/fault"
	"netsim/internal/input"
	"netsim/internal/input/table"
	"netsim/internal/input/text"
	"netsim/internal/input/units"
	"netsim/topology"
	"netsim/topology/formats"
)

// The headings of a trace's columns, each with its aliases.
var (
	timeHeadings      = []string{"time", "arrival", "arrival_time", "start", "start_time", "timestamp", "datetime", "date"}
	sourceHeadings    = []string{"source", "src", "from", "origin"}
	targetHeadings    = []string{"target", "targets", "destination", "dst", "dest", "to"}
	bandwidthHeadings = []string{"bandwidth", "bw", "rate", "bitrate", "demand"}
	durationHeadings  = []string{"duration", "holding", "holding_time"}
	endHeadings       = []string{"end", "end_time", "departure", "departure_time"}
	profitHeadings    = []string{"profit"}
)

// Trace is a table of requests on a network, with the columns time, source, target,
// bandwidth, duration and profit. It is streamed, so it may be of any length.
type Trace struct {
	FS      fs.FS // nil for the computer's own files
	Path    string
	Network *formats.Network
	Scale   float64 // divides the times of arrival; 0 means 1
}

// traceReader turns rows into requests, in constant memory.
type traceReader struct {
	Trace
	rows    *table.Reader
	content io.Closer
	// The columns, or -1.
	time, source, target, bandwidth, duration, end, profit int

	sawUnit  bool              // on a bandwidth
	previous float64           // the last row's time as written
	targets  []topology.NodeID // of the requests since it was last emptied
	lastLine []int             // by node: the last row that named it
	piped    []string          // the nodes' names that hold a separator, longest first
}

// targetSeparator joins the targets of a multicast request.
const targetSeparator = "|"

func (t Trace) open() (*traceReader, error) {
	content, err := input.File{FS: t.FS, Path: t.Path}.Open()
	if err != nil {
		return nil, err
	}
	r := &traceReader{Trace: t, content: content, previous: math.Inf(-1)}
	if err := r.readHeader(content); err != nil {
		return nil, errors.Join(err, content.Close())
	}
	return r, nil
}

func (t *traceReader) readHeader(content io.Reader) (err error) {
	names := slices.Concat(timeHeadings, sourceHeadings, targetHeadings, bandwidthHeadings, durationHeadings, endHeadings, profitHeadings)
	if t.rows, err = table.NewReader(content, t.Path, table.Options{Names: names}); err != nil {
		return err
	}
	if t.time, err = t.rows.Require(timeHeadings...); err != nil {
		return err
	}
	if t.source, err = t.rows.Require(sourceHeadings...); err != nil {
		return err
	}
	if t.target, err = t.rows.Require(targetHeadings...); err != nil {
		return err
	}
	t.bandwidth, t.profit = t.rows.Column(bandwidthHeadings...), t.rows.Column(profitHeadings...)
	if t.duration, t.end = t.rows.Column(durationHeadings...), -1; t.duration < 0 {
		t.end = t.rows.Column(endHeadings...)
	}
	return t.rows.Err()
}

func (t *traceReader) Close() error { return t.content.Close() }

// parse reads the current row.
func (t *traceReader) parse(r *Request) (err error) {
	*r = Request{Bandwidth: 1, Profit: 1}
	if r.Time, err = t.parseTime(); err != nil {
		return err
	}
	if r.Source, err = t.find(t.source, t.rows.Text(t.source)); err != nil {
		return err
	}
	if err = t.parseTargets(r); err != nil {
		return err
	}
	if r.Duration, err = t.parseDuration(); err != nil {
		return err
	}
	if t.bandwidth >= 0 {
		if r.Bandwidth, err = t.parseBandwidth(); err != nil {
			return err
		}
	}
	if !t.rows.Empty(t.profit) {
		if r.Profit, err = t.rows.Number(t.profit); err != nil {
			return err
		}
	}
	return t.checkSize(t.profit, r.Profit)
}

func (t *traceReader) parseTime() (float64, error) {
	time, err := t.rows.Time(t.time)
	switch {
	case err != nil:
		return 0, err
	case time.Value < t.previous:
		return 0, t.rows.Errorf(t.time, "%s is earlier than the row before it; sort the trace by time", t.cell(t.time))
	case time.Value < 0 || time.Value > huge:
		return 0, t.rows.Errorf(t.time, "%s is not from 0 to %g; count times from the first request", t.cell(t.time), huge)
	}
	t.previous = time.Value
	return time.Value / t.Scale, nil
}

func (t *traceReader) parseBandwidth() (float64, error) {
	written, err := t.rows.Bandwidth(t.bandwidth)
	if err != nil {
		return 0, err
	}
	t.sawUnit = t.sawUnit || written.HasUnit
	bandwidth := written.Value
	if written.HasUnit {
		bandwidth = units.Convert(bandwidth, 1, cmp.Or(t.Network.Unit, 1))
	}
	return bandwidth, t.checkSize(t.bandwidth, bandwidth)
}

func (t *traceReader) parseDuration() (float64, error) {
	switch cell := t.rows.Text(max(t.duration, t.end)); {
	case cell == "" || cell[0] > '9' && slices.Contains([]string{"inf", "infinity", permanent.String()}, strings.ToLower(cell)):
		return math.Inf(1), nil
	case t.end >= 0:
		return t.parseEnd()
	}
	duration, err := t.rows.Duration(t.duration)
	// Heavy-tailed draws in a decision log may be far below tiny.
	if err == nil && !(duration.Value > 0 && duration.Value <= huge) {
		err = t.rows.Errorf(t.duration, "%s is not above 0 and at most %g; correct the cell, empty it for a permanent call, or remove the row", t.cell(t.duration), huge)
	}
	return duration.Value, err
}

func (t *traceReader) parseEnd() (float64, error) {
	end, err := t.rows.Time(t.end)
	if err != nil {
		return 0, err
	}
	firstStart, startsAreDates := t.rows.Origin(t.time)
	firstEnd, endsAreDates := t.rows.Origin(t.end)
	duration := end.Value - t.previous + firstEnd.Sub(firstStart).Seconds()
	switch {
	case startsAreDates != endsAreDates:
		return 0, t.rows.Errorf(t.end, "%s is not written like the start; give dates in both columns or in neither", t.cell(t.end))
	case !(duration > 0 && duration <= huge):
		return 0, t.rows.Errorf(t.end, "%s is not after the start; correct the cell or remove the row", t.cell(t.end))
	}
	return duration, nil
}

func (t *traceReader) checkSize(column int, value float64) error {
	if value >= tiny && value <= huge {
		return nil
	}
	return t.rows.Errorf(column, "%s is not above 0, from %g to %g; correct the cell or remove the row", t.cell(column), tiny, huge)
}

func (t *traceReader) cell(column int) string { return text.Quote(t.rows.Text(column)) }

func (t *traceReader) find(column int, name string) (topology.NodeID, error) {
	if name == "" {
		return 0, t.rows.Errorf(column, "a node's name is missing")
	}
	node, err := t.Network.Find(name)
	if err != nil {
		return 0, t.rows.Errorf(column, "%w", err)
	}
	return node, nil
}

func (t *traceReader) parseTargets(r *Request) (err error) {
	cell := t.rows.Text(t.target)
	if !strings.Contains(cell, targetSeparator) {
		if r.Target, err = t.find(t.target, cell); err == nil && r.Target == r.Source {
			return t.rows.Errorf(t.target, "%s is also the source, and such a call uses no link; remove the row", text.Quote(cell))
		}
		return err
	}
	if t.lastLine == nil {
		t.prepareForMulticast()
	}
	start := len(t.targets)
	t.lastLine[r.Source] = t.rows.Line()
	for more := true; more; {
		var name string
		name, cell, more = t.cutTarget(cell)
		node, err := t.find(t.target, strings.TrimSpace(name))
		if err != nil {
			return err
		}
		if t.lastLine[node] == t.rows.Line() {
			return t.rows.Errorf(t.target, "%s is named twice in the row; name the source and each target once", text.Quote(name))
		}
		t.lastLine[node], t.targets = t.rows.Line(), append(t.targets, node)
	}
	if r.Target = t.targets[start]; len(t.targets) > start+1 {
		r.MoreTargets = slices.Clip(t.targets[start+1:])
	}
	return nil
}

func (t *traceReader) prepareForMulticast() {
	t.lastLine = make([]int, t.Network.NumNodes())
	for node := range topology.NodeID(len(t.lastLine)) {
		if name := t.Network.Node(node).Name; strings.Contains(name, targetSeparator) {
			t.piped = append(t.piped, name)
		}
	}
	slices.SortStableFunc(t.piped, func(a, b string) int { return len(b) - len(a) })
}

// cutTarget splits off the first name, which may itself hold the separator.
func (t *traceReader) cutTarget(cell string) (name, rest string, more bool) {
	for _, name := range t.piped {
		if after, ok := strings.CutPrefix(cell, name); ok {
			if rest, more = strings.CutPrefix(after, targetSeparator); more || rest == "" {
				return name, rest, more
			}
		}
	}
	return strings.Cut(cell, targetSeparator)
}

// traceStream replays a trace that was scanned.
type traceStream struct {
	*traceReader
	left    int64   // requests
	largest float64 // bandwidth
}

func (s *traceStream) Read(requests []Request) (int, error) {
	n := 0
	for s.targets = s.targets[:0]; n < len(requests) && len(s.targets) < targetsPerRead && s.rows.Next(); n++ {
		if err := s.parse(&requests[n]); err != nil {
			return 0, fault.BadInput(err)
		}
		if s.left--; s.left < 0 || requests[n].Bandwidth > s.largest {
			return 0, s.changed()
		}
	}
	if err := s.rows.Err(); err != nil || n > 0 || s.left == 0 {
		return n, fault.BadInput(err)
	}
	return 0, s.changed()
}

func (s *traceStream) changed() error {
	return fault.BadInputf("%s changed during the run; run again once it is complete", s.Path)
}
