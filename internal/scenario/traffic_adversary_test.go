package scenario

import (
	"strings"
	"testing"

	"netsim/internal/testutil"
	"netsim/topology"
)

func TestAdversaries(t *testing.T) {
	decode := func(table string) (*topology.Network, error) {
		job, err := loadText(t, "policy = [{name = 'cspf'}]\n[traffic]\n"+table)
		if err != nil {
			return nil, err
		}
		return job.decoded.network.Network, nil
	}
	for table, links := range map[string]int{
		`adversary = "line"`:                                          64,
		`adversary = {name = "directed", size = 8}`:                   8 + 3*8,
		`adversary = {name = "large-rate", size = 100, capacity = 3}`: 64,
	} {
		if got := testutil.Must(decode(table)).NumLinks(); got != links {
			t.Errorf("%s: %d links, want %d", table, got, links)
		}
	}
	for table, want := range map[string]string{
		`adversary = "lien"`:                              `did you mean "line"?`,
		`adversary = {name = "line", size = 100}`:         "such as 64 or 128",
		`adversary = {name = "line", size = 1e9}`:         "at most 16384",
		`adversary = {name = "directed", capacity = 2}`:   "holds one call",
		`adversary = {name = "large-rate", capacity = 7}`: "at least 2^capacity = 128",
		"adversary = 'line'\nload = 1":                    "scenario.toml:4: traffic.load: does not apply",
		"adversary = 'line'\n[topology]":                  "builds its own network",
	} {
		if _, err := decode(table); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error = %v, want %q", table, err, want)
		}
	}
}
