package experiment_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"netsim/experiment"
	"netsim/experiment/result"
	"netsim/internal/testutil"
	"netsim/metrics"
)

// logRow is a row of the decision log, by column.
type logRow map[string]string

func (r logRow) number(column string) float64 {
	return testutil.Must(strconv.ParseFloat(r[column], 64))
}
func (r logRow) isRequest() bool { return r["event"] == "request" }
func (r logRow) rejected() bool  { return r["accepted"] == "false" }

func (r logRow) links(column string) (links []int) {
	for _, field := range strings.Fields(r[column]) {
		links = append(links, testutil.Must(strconv.Atoi(field)))
	}
	return links
}

func load(t *testing.T, scenario string) *experiment.Experiment {
	t.Helper()
	path := filepath.Join(t.TempDir(), "scenario.toml")
	testutil.Must(path, os.WriteFile(path, []byte(scenario), 0o600))
	loaded, err := experiment.Load(t.Context(), path, experiment.LoadOptions{})
	if err != nil {
		t.Fatalf("%v in\n%s", err, scenario)
	}
	return loaded
}

// runLogged returns a scenario's result, and its decision log by policy.
func runLogged(t *testing.T, scenario string) (*result.Result, map[string][]logRow) {
	t.Helper()
	var log bytes.Buffer
	r := testutil.Must(load(t, scenario).Run(t.Context(), experiment.RunOptions{Decisions: &log}))
	lines, rows := testutil.Must(csv.NewReader(&log).ReadAll()), map[string][]logRow{}
	for _, line := range lines[1:] {
		row := logRow{}
		for i, cell := range line {
			row[lines[0][i]] = cell
		}
		rows[row["policy"]] = append(rows[row["policy"]], row)
	}
	return r, rows
}

func randomScenario(rng *rand.Rand) string {
	pick := func(choices ...string) string { return choices[rng.IntN(len(choices))] + "\n" }
	text := fmt.Sprintf("seed = %d\n[topology]\ncapacity = %d\n", rng.IntN(1e6), 3+rng.IntN(5))
	text += pick("generator = 'ring'\nnodes = 6", "generator = 'grid'\nrows = 2\ncolumns = 4", "generator = 'complete'\nnodes = 5")
	text += pick("", "duplex = 'full'") + pick("", "", "down = [{link = 1}]", "down = [{node = '2'}]")
	text += pick("", "", "[failures]\nup = 15\nrepair = 1", "[[failures.event]]\ndown = [{node = '1'}]\nat = 14\nuntil = 20")
	text += pick("", "", "[[traffic.schedule]]\nscale = 0.5\nduration = 3\n[[traffic.schedule]]\nscale = 1.5\nduration = 2")
	text += "[[traffic.class]]\nname = 'a'\nerlangs = 14\n" + pick("", "holding = {dist = 'deterministic'}", "source = {peak = 1, on = 1, off = 1}")
	text += "[[traffic.class]]\nname = 'b'\nerlangs = 5\nbandwidth = 2\n" + pick("", "priority = 1", "reserve = 1")
	for _, name := range []string{"shortest-path", "cspf", "alternate", "exponential-threshold", "shadow-price"} {
		text += fmt.Sprintf("[[policy]]\nname = %q\n", name)
	}
	return text + "[run]\nbounds = false\nwarmup = 10\n" + pick("arrivals = 600", "duration = 30") + pick("replications = 1", "replications = 3")
}

func TestBreakdownsEqualTheDecisionLog(t *testing.T) {
	rng := rand.New(rand.NewPCG(testutil.Seed(1), 0))
	for i := range 24 {
		scenario := randomScenario(rng)
		t.Run(strconv.Itoa(i), func(t *testing.T) {
			t.Parallel()
			r, log := runLogged(t, scenario)
			for _, p := range r.Policies {
				measured := slices.DeleteFunc(slices.Clone(log[p.Label]), func(row logRow) bool { return row["measured"] != "true" })
				checkWho(t, &p, measured)
				checkWhere(t, &p, measured)
				checkWhen(t, &p, log[p.Label], r.Run.TimelineReplications)
			}
			if t.Failed() {
				t.Log(scenario)
			}
		})
	}
}

type counts struct{ offered, rejected, dropped int64 }

func (c counts) plus(row logRow) counts {
	switch {
	case row["event"] == "dropped":
		c.dropped++
	case row.rejected():
		c.offered, c.rejected = c.offered+1, c.rejected+1
	case row.isRequest():
		c.offered++
	}
	return c
}

func (c counts) ratio() float64 { return float64(c.rejected) / float64(c.offered) }

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-12 }

func checkWho(t *testing.T, p *result.Policy, rows []logRow) {
	t.Helper()
	byClass, byPair := map[string]counts{}, map[[2]string]counts{}
	for _, row := range rows {
		byClass[row["class"]] = byClass[row["class"]].plus(row)
		if ends := [2]string{row["source"], row["target"]}; row.isRequest() {
			byPair[ends] = byPair[ends].plus(row)
		}
	}
	for _, class := range p.Classes {
		want := byClass[class.Name]
		if got := (counts{class.Offered, class.Rejected, class.Dropped}); got != want || !near(class.Metrics[metrics.RejectionRatio].Mean, want.ratio()) {
			t.Errorf("%s, class %s: got %v, want %v", p.Label, class.Name, got, want)
		}
	}
	listed, worst := int64(0), 0.0
	for _, pair := range p.Pairs {
		want := byPair[[2]string{pair.Source, pair.Target}]
		if got := (counts{pair.Offered, pair.Rejected, 0}); got != want || !near(pair.Metrics[metrics.RejectionRatio].Mean, want.ratio()) {
			t.Errorf("%s, from %s to %s: got %v, want %v", p.Label, pair.Source, pair.Target, got, want)
		}
		listed, worst = listed+want.offered, max(worst, want.ratio())
	}
	if pair, all := p.Metrics[metrics.WorstPairRejectionRatio], p.Metrics[metrics.RejectionRatio]; pair.Low < all.Low {
		t.Errorf("%s: the worst pair, %v, may lose less than the average, %v", p.Label, pair, all)
	}
	if got := p.Metrics[metrics.WorstPairRejectionRatio].Mean; listed != p.Offered || !near(got, worst) {
		t.Errorf("%s: the pairs hold %d of %d requests, and the worst loses %v, want %v", p.Label, listed, p.Offered, got, worst)
	}
}

func checkWhere(t *testing.T, p *result.Policy, rows []logRow) {
	t.Helper()
	charges, sum := make([]float64, len(p.Links)), 0.0
	for _, row := range rows {
		links := row.links("blocked_by")
		for _, link := range links {
			charges[link] += 1 / float64(len(links)) / float64(p.Offered)
		}
	}
	for i, link := range p.Links {
		got := link.Metrics[metrics.Blocking].Mean
		if sum += got; !near(got, charges[i]) {
			t.Errorf("%s, link %d: got %v, want %v", p.Label, i, got, charges[i])
		}
	}
	if want := p.Metrics[metrics.RejectionRatio].Mean; !near(sum, want) {
		t.Errorf("%s: the charges add up to %v, want %v", p.Label, sum, want)
	}
}

// checkWhen accepts a request at the very end of a window in either that or the next, since windows end by time or by count.
func checkWhen(t *testing.T, p *result.Policy, rows []logRow, replications int) {
	t.Helper()
	rows = slices.DeleteFunc(slices.Clone(rows), func(row logRow) bool { return row.number("replication") >= float64(replications) })
	times, order := make([]float64, len(rows)), make([]int, len(rows))
	for i, row := range rows {
		times[i] = row.number("time")
	}
	floats.ArgsortStable(times, order)
	upTo, sum := []counts{{}}, counts{}
	for i, row := range order {
		upTo = append(upTo, upTo[i].plus(rows[row]))
	}
	for _, m := range p.Timeline[:len(p.Timeline)-1] { // replications of equal counts end at different times
		sum = counts{sum.offered + m.Offered, sum.rejected + m.Rejected, sum.dropped + m.Dropped}
		before, _ := slices.BinarySearch(times, m.Time)
		through, _ := slices.BinarySearch(times, math.Nextafter(m.Time, math.Inf(1)))
		if sum != upTo[before] && sum != upTo[through] {
			t.Fatalf("%s, up to %v: got %v, want %v", p.Label, m.Time, sum, upTo[before])
		}
		if m.Offered > 0 && !near(*m.RejectionRatio, float64(m.Rejected)/float64(m.Offered)) {
			t.Errorf("%s at %v: %d of %d is not %v", p.Label, m.Time, m.Rejected, m.Offered, *m.RejectionRatio)
		}
	}
}

// shortWayRound returns the positions of the links between two nodes of a ring of odd length.
func shortWayRound(ring []result.Link, source, target int) (way []int) {
	from, to := min(source, target), max(source, target)
	for id, link := range ring {
		a, b := testutil.Must(strconv.Atoi(link.Source)), testutil.Must(strconv.Atoi(link.Target))
		if inside := min(a, b) >= from && max(a, b) <= to && max(a, b)-min(a, b) == 1; inside == (2*(to-from) < len(ring)) {
			way = append(way, id)
		}
	}
	return way
}

// The loads are rebuilt from the log, so this tests the rule itself, and the timeline's utilization.
func TestChargedLinksAreTheFullOnes(t *testing.T) {
	const nodes, capacity = 7, 4
	r, log := runLogged(t, fmt.Sprintf(`seed = %d
topology = {generator = "ring", nodes = %d, capacity = %d}
traffic.class = [{erlangs = 14}]
policy = [{name = "shortest-path"}, {name = "cspf"}]
run = {duration = 80, replications = 1, warmup = 0, bounds = false}`, testutil.Seed(1), nodes, capacity))
	for _, p := range r.Policies {
		ends, carried := make([][]float64, nodes), make([]float64, len(p.Timeline))
		for _, row := range log[p.Label] {
			now, source, target := row.number("time"), int(row.number("source")), int(row.number("target"))
			for id := range ends {
				ends[id] = slices.DeleteFunc(ends[id], func(end float64) bool { return end <= now })
			}
			full := slices.DeleteFunc(shortWayRound(p.Links, source, target), func(id int) bool { return len(ends[id]) < capacity })
			charged := slices.Sorted(slices.Values(row.links("blocked_by")))
			stray := slices.ContainsFunc(charged, func(id int) bool { return len(ends[id]) < capacity })
			if row.rejected() && (stray || len(charged) == 0 || p.Name == "shortest-path" && !slices.Equal(charged, full)) {
				t.Fatalf("%s, %v: the full links are %v", p.Label, row, full)
			}
			end := now + row.number("duration")
			for _, id := range row.links("links") {
				ends[id] = append(ends[id], end)
				for i := range carried { // each window lasts 1
					carried[i] += max(min(end, float64(i+1))-max(now, float64(i)), 0) / nodes / capacity
				}
			}
		}
		for i, m := range p.Timeline {
			if math.Abs(*m.Utilization-carried[i]) > 1e-9 {
				t.Errorf("%s at %v: utilization %v, want %v", p.Label, m.Time, *m.Utilization, carried[i])
			}
		}
	}
}

func TestPairsOfALargeNetworkTakeBoundedMemory(t *testing.T) {
	loaded := load(t, `topology = {generator = "barabasi-albert", nodes = 10000, capacity = 2}
traffic.class = [{erlangs = 2000}]
policy = [{name = "cspf"}]
run = {arrivals = 10000, replications = 2, warmup = 1, bounds = false}`)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	r := testutil.Must(loaded.Run(t.Context(), experiment.RunOptions{}))
	runtime.ReadMemStats(&after)
	const tableOfAllPairs = 16 * 10_000 * 10_000
	if used := after.TotalAlloc - before.TotalAlloc; used > tableOfAllPairs/4 {
		t.Errorf("the run allocated %d MB", used>>20)
	}
	p := r.Policies[0]
	if worst := p.Metrics[metrics.WorstPairRejectionRatio]; len(p.Pairs) > 2500 || worst.High != 1 || !strings.Contains(strings.Join(r.Notes, " "), "pairs") {
		t.Errorf("%d pairs, the worst %v, notes %q", len(p.Pairs), worst, r.Notes)
	}
}

// The run meets no call of the rare class, which never fits. Where those have a pair of their own, its ratio is 1.
func TestTheWorstPairAllowsForOneThatNeverCalled(t *testing.T) {
	for rare, want := range map[string]bool{`["1", "2"]`: true, `["0", "1"]`: false} {
		p := testutil.Must(load(t, `topology = {generator = "line", nodes = 3, capacity = 50}
traffic.class = [{erlangs = 5, pairs = [["0", "1"]]}, {erlangs = 1e-12, bandwidth = 60, pairs = [`+rare+`]}]
policy = [{name = "cspf"}]
run.arrivals = 1000`).Run(t.Context(), experiment.RunOptions{})).Policies[0]
		if worst := p.Metrics[metrics.WorstPairRejectionRatio]; (worst.High == 1) != want {
			t.Errorf("with rare calls of the pair %s, the worst pair has %+v", rare, worst)
		}
	}
}
