package tune

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"netsim/internal/base/random"
	"netsim/internal/scenario"
	"netsim/internal/scenario/config"
	"netsim/internal/testutil"
	"netsim/metrics"
)

func open(t *testing.T, text string) *scenario.Scenario {
	t.Helper()
	doc, err := config.Parse("s.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	opened, err := scenario.New(doc, scenario.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return opened
}

func seeded(text string) string { return fmt.Sprintf("seed = %d\n%s", testutil.Seed(1), text) }

func TestEvolutionFollowsANarrowValley(t *testing.T) {
	const seeds = 40
	found := 0
	for seed := range uint64(seeds) {
		least := math.Inf(1)
		_ = differentialEvolution(2, 2*trialsPerParameter, random.New(testutil.Seed(seed), 0, "test"), func(points [][]float64) (scores []float64, _ error) {
			for _, p := range points {
				scores = append(scores, min(1, 5*math.Abs(p[0]-p[1])+math.Abs(p[0]-0.7)))
				least = min(least, scores[len(scores)-1])
			}
			return scores, nil
		})
		if least < 0.1 {
			found++
		}
	}
	// That region has an area of 0.004, so as many random trials would find it 27% of the time.
	if found < seeds*2/3 {
		t.Errorf("found the bottom in %d of %d searches", found, seeds)
	}
}

func TestTuneMendsThePapersConstants(t *testing.T) {
	const network = `
topology = {builtin = "nsfnet", capacity = 100}
traffic.class = [{erlangs = 750}]
run = {arrivals = 10_000, replications = 4, warmup = 5}
`
	opened := open(t, seeded(network+`policy = [{name = "dynamic-threshold"}]`))
	tuned, err := Run(t.Context(), opened, Options{Trials: 40})
	if err != nil {
		t.Fatal(err)
	}
	if !tuned.Confirmed || tuned.Before.Mean < 0.5 || tuned.After.Mean > 0.1 || uint64(tuned.Seed) == testutil.Seed(1) {
		t.Errorf("from %v to %v on seed %d", tuned.Before, tuned.After, tuned.Seed)
	}
	pasted, err := open(t, fmt.Sprintf("seed = %d\n%s%s", tuned.Seed, network, tuned.TOML)).Run(t.Context(), metrics.RunOptions{})
	if err != nil || pasted.Policies[0].Metrics[metrics.RejectionRatio] != tuned.After {
		t.Errorf("the block does not give the figure: %v\n%s", err, tuned.TOML)
	}
}

func TestTuneCountsAReserveInCalls(t *testing.T) {
	opened := open(t, `
topology = {generator = "complete", nodes = 3, capacity = "60 Mbps"}
traffic.class = [{erlangs = 100, bandwidth = "2 Mbps"}]
policy = [{name = "dar"}]`)
	parameters, err := readParameters(opened, onlyPolicy(opened), []string{"reserve"})
	if err != nil {
		t.Fatal(err)
	}
	if got := parameters[0].value(0.16).String(); !strings.Contains(got, "6000000 bit/s") {
		t.Errorf("three calls are %s", got)
	}
}
