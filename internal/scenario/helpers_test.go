package scenario

import (
	"context"
	"fmt"
	"io"
	"slices"
	"testing"

	"netsim/experiment/result"
	"netsim/internal/scenario/config"
	"netsim/internal/testutil"
	"netsim/metrics"
	"netsim/traffic"
)

// newDecoder parses a scenario that has only some top-level keys.
func newDecoder(ctx context.Context, path, text string, keys ...config.Key) *decoder {
	d := &decoder{ctx: ctx, doc: testutil.Must(config.Parse(path, []byte(text)))}
	d.doc.Declare(keys)
	d.record(d.doc.Validate())
	return d
}

func loadText(t *testing.T, text string) (*Job, error) {
	t.Helper()
	s, err := New(testutil.Must(config.Parse("scenario.toml", []byte(text))), Options{
		Settings: testutil.Must(ParseSettings([]string{fmt.Sprint("seed=", testutil.Seed(1))}, "--set")),
	})
	if err != nil {
		return nil, err
	}
	return s.Load(t.Context())
}

// take returns up to count requests. It reads two at a time, so that blocks end within a short trace.
func take(w *traffic.Workload, count int) (requests []traffic.Request) {
	stream, block := testutil.Must(w.Stream(testutil.Seed(1), 0)), make([]traffic.Request, 2)
	if closer, ok := stream.(io.Closer); ok {
		defer closer.Close()
	}
	for n := 1; n > 0 && len(requests) < count; {
		n = testutil.Must(stream.Read(block))
		for _, r := range block[:n] {
			r.MoreTargets = slices.Clone(r.MoreTargets)
			requests = append(requests, r)
		}
	}
	return requests
}

func runWith(t *testing.T, scenario string, opts metrics.RunOptions) *result.Result {
	t.Helper()
	p, err := loadText(t, scenario)
	if err != nil {
		t.Fatal(err)
	}
	res, err := p.Run(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func run(t *testing.T, scenario string) *result.Result {
	t.Helper()
	return runWith(t, scenario, metrics.RunOptions{Workers: 2})
}

// strictly is the [run] table's start that makes a miss of an interval a fault.
var strictly = fmt.Sprintf("[run]\nreplications = 30\nconfidence = %v\n", 1-testutil.FalseAlarm)

// agrees requires an interval to hold want, and to reach no further than twice a share of it.
func agrees(t *testing.T, what string, got metrics.Estimate, want, share float64) {
	t.Helper()
	if got.Low > want || got.High < want || got.High-got.Low > 4*share*want {
		t.Errorf("%s = %+v, want %v", what, got, want)
	}
}
