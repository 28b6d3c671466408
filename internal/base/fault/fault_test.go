package fault

import (
	"errors"
	"fmt"
	"testing"
)

var errCause = errors.New("too large")

func TestMessagesNameThePlace(t *testing.T) {
	for _, tc := range []struct {
		err  error
		want string
	}{
		{BadInput(errCause), "too large"},
		{&Error{File: "a.toml", Err: errCause}, "a.toml: too large"},
		{&Error{File: "a.toml", Line: 3, Key: "run.seed", Err: errCause}, "a.toml:3: run.seed: too large"},
		{&Error{Key: "run.seed", Origin: "--set", Err: errCause}, "run.seed (from --set): too large"},
		{At(At(errCause, "mu"), "policy", 2), "policy.2.mu: too large"},
		{At(Atf("mu", "%w", errCause), "policy"), "policy.mu: too large"},
		{At(&Error{File: "net.csv", Line: 7, Err: errCause}, "topology"), "net.csv:7: too large"},
	} {
		if got := tc.err.Error(); got != tc.want || !errors.Is(tc.err, errCause) {
			t.Errorf("error = %q, want %q, wrapping its cause", got, tc.want)
		}
	}
}

func TestOnlyMarkedErrorsAreBadInput(t *testing.T) {
	if BadInput(nil) != nil || At(nil, "mu") != nil {
		t.Error("nil became an error")
	}
	if IsBadInput(nil) || IsBadInput(errCause) {
		t.Error("an unmarked error counts as bad input")
	}
	if !IsBadInput(fmt.Errorf("loading: %w", BadInputf("no %s", "links"))) {
		t.Error("wrapping hides bad input")
	}
}
