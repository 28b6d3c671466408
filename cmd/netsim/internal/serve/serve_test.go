package serve

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"netsim/internal/observation"
	"netsim/internal/testutil"
)

// The tests of the Python package check what the replies say. These check what no such client would send.
func TestAFaultyClientGetsAnError(t *testing.T) {
	hello := func(protocol, episodes int) []byte {
		return fmt.Appendf(nil, `{"protocol": %d, "scenario": "quickstart", "agent": "{name = 'alternate', k = 2}", "episodes": %d}`+"\n", protocol, episodes)
	}
	action := func(a int32) []byte { return binary.NativeEndian.AppendUint32(nil, uint32(a)) }
	started := slices.Concat(hello(protocol, 1), action(restart), make([]byte, 16))
	for want, input := range map[string][]byte{
		"of one release":     hello(protocol+1, 1),
		"must be from 1":     hello(protocol, 1<<40),
		"has not been reset": slices.Concat(hello(protocol, 1), action(0)),
		"no action 3":        slices.Concat(started, action(3)),
		"no action -2":       slices.Concat(started, action(-2)),
		"unexpected EOF":     started[:len(started)-1],
	} {
		if err := Serve(t.Context(), bytes.NewReader(input), io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if err := Serve(t.Context(), bytes.NewReader(slices.Concat(started, action(2))), io.Discard); err != nil {
		t.Errorf("at the end of the input: %v", err)
	}
}

// BenchmarkStep leaves out the pipes and Python; python/benchmark.py has them.
func BenchmarkStep(b *testing.B) {
	for _, episodes := range []int{1, 256} {
		b.Run(fmt.Sprint(episodes), func(b *testing.B) {
			req := request{Scenario: "quickstart", Set: []string{"run.arrivals=1e9"}, Agent: "{name = 'alternate', k = 3}"}
			environment, study, err := testutil.Must(req.load(b.Context(), testutil.Must(req.open()))).Environment(b.Context())
			if err != nil {
				b.Fatal(err)
			}
			batch := newBatch(environment, observation.NewEncoder(study.Network, &study.Workload.Model, 3, false), 3, episodes)
			defer batch.close()
			for i := range episodes {
				testutil.Must(i, batch.restart(b.Context(), i, 1, i))
			}
			size := batch.encoder.Size
			rooms := size - 3*study.Network.NumLinks() - 4*3 // where path_room begins
			for i := 0; b.Loop(); i++ {
				firstWithRoom := slices.Index(batch.reply.observations[i%episodes*size+rooms:][:3], 1)
				testutil.Must(i, batch.step(i%episodes, (firstWithRoom+4)%4))
			}
		})
	}
}
