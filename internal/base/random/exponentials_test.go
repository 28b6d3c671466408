package random

import (
	"testing"

	"netsim/internal/testutil"
)

func TestExponentialsAreThoseOfTheStream(t *testing.T) {
	stream := New(testutil.Seed(1), 2, "test")
	buffered := NewExponentials(stream)
	for i := range 100_000 {
		if got, want := buffered.Next(), stream.Exp(); got != want {
			t.Fatalf("draw %d = %v, want %v", i, got, want)
		}
	}
}
