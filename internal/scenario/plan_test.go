package scenario

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"netsim/experiment/result"
	"netsim/internal/testutil"
	"netsim/metrics"
)

func planningOf(t *testing.T, files map[string]string) (*Planning, error) {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	t.Chdir(dir)
	return testutil.Must(Open("s.toml", Options{})).LoadPlanning(t.Context())
}

func TestTheUpgradedScenarioIsThePlannedNetworkWithTheOldTraffic(t *testing.T) {
	const network = "source,target,capacity (Mbps),length\nA,B,5,1\nA,B,7,2\nB,C,9,3\nC,D,4,4\nD,A,6,5\nB,D,3,6\n"
	for _, tc := range []struct{ name, topology, class, rest, module string }{
		{"bare numbers", ``, `bandwidth = 0.7`, ``, `1.1`},
		{"a unit in the plan alone", ``, `bandwidth = 1e6`, ``, `"2 Mbps"`},
		{"full duplex", `duplex = "full"`, `bandwidth = "1 Mbps"`, ``, `"1.5 Mbps"`},
		{"directed", `directed = true`, `link_factors = [{link = 1, factor = 2}]`, ``, `2`},
		{"down", "duplex = \"full\"\ndown = [{link = 10}, {node = \"C\"}]", ``, ``, `2`},
		{"scaled and upgraded", "capacity_scale = 2\nupgrade = [{link = 0, capacity = 3}, {source = \"A\", target = \"C\", capacity = 2, new = true}]", ``, ``, `2`},
		{"random failures", ``, ``, "[failures]\nup = 20\nrepair = 1", `2`},
	} {
		t.Run(tc.name, func(t *testing.T) {
			p := testutil.Must(planningOf(t, map[string]string{"net.csv": network, "s.toml": fmt.Sprintf(`
				[topology]
				file = "net.csv"
				%s
				[traffic]
				load = 1.5
				[[traffic.class]]
				erlangs = 1
				pairs = "gravity"
				%s
				[[policy]]
				name = "cspf"
				[run]
				arrivals = 2000
				replications = 2
				[plan]
				module = %s
				candidates = [{source = "C", target = "A"}, {source = "A", target = "C", length = 7}]
				%s`, tc.topology, tc.class, tc.module, tc.rest)}))
			before := testutil.Must(p.Run(t.Context(), metrics.RunOptions{}))
			var capacities []float64
			for i, site := range p.Sites {
				capacities = append(capacities, site.Capacity)
				if i == 1 || i == 3 || i == len(p.Sites)-1 {
					capacities[i] += 3 * site.Modules[0].Capacity
				}
			}
			study, _, err := p.Upgraded(capacities, p.Study.Workload.Scaled(before.Run.Scale))
			if err != nil {
				t.Fatal(err)
			}
			planned := testutil.Must(p.Simulate(t.Context(), study, metrics.RunOptions{}))
			toml, _, err := p.UpgradedScenario(capacities)
			if err != nil {
				t.Fatal(err)
			}
			written := testutil.Must(testutil.Must(planningOf(t, map[string]string{"s.toml": toml})).Run(t.Context(), metrics.RunOptions{}))
			got, want, old := written.Policies[0], planned.Policies[0], before.Policies[0]
			if got.Digest != want.Digest || got.Digest == old.Digest || written.Run.Scale != before.Run.Scale {
				t.Errorf("digest %s at scale %v; planned %s; before %s at %v\n%s", got.Digest, written.Run.Scale, want.Digest, old.Digest, before.Run.Scale, toml)
			}
			if !slices.EqualFunc(got.Pairs, old.Pairs, func(a, b result.Pair) bool { return a.Offered == b.Offered }) {
				t.Errorf("the pairs are %v, and were %v", got.Pairs, old.Pairs)
			}
			directions := len(p.Study.Network.BothWays(0))
			built := slices.DeleteFunc(capacities, func(capacity float64) bool { return capacity == 0 })
			for i := range max(len(got.Links), directions*len(built)) {
				if got.Links[i].Capacity != built[i/directions] {
					t.Errorf("link %d has %v, want %v", i, got.Links[i].Capacity, built[i/directions])
				}
			}
		})
	}
}

const planTail = "\n[[traffic.class]]\nerlangs = 12\nbandwidth = \"1 Mbps\"\n[[policy]]\nname = \"cspf\"\n[plan]\n"

func TestSNDlibModulesAreInTheScenariosUnit(t *testing.T) {
	for name, content := range map[string]string{
		"native": "?SNDlib native format; type: network; version: 1.0\nMETA (\n unit = MBITPERSEC\n)\nNODES (\n A ( 0 0 )\n B ( 1 1 )\n)\n" +
			"LINKS (\n L0 ( A B ) 40 0 1 0 ( )\n L1 ( A B ) 40 0 1 0 ( 155 7 622 19 )\n)\n",
		"XML": `<network xmlns="http://sndlib.zib.de/network"><meta><unit>MBITPERSEC</unit></meta><networkStructure><nodes><node id="A"/><node id="B"/></nodes><links>
			<link id="L0"><source>A</source><target>B</target></link><link id="L1"><source>A</source><target>B</target><additionalModules>
			<addModule><capacity>155</capacity><cost>7</cost></addModule><addModule><cost>19</cost><capacity>622</capacity></addModule>
			</additionalModules></link></links></networkStructure></network>`,
	} {
		files := map[string]string{"net": content, "s.toml": "[topology]\nfile = \"net\"\nduplex = \"full\"\ndefault_capacity = \"1 Mbps\"" + planTail}
		sites, want := testutil.Must(planningOf(t, files)).Sites, []Module{{Capacity: 155e6, Cost: 7}, {Capacity: 622e6, Cost: 19}}
		if len(sites) != 2 || sites[0].Modules != nil || !slices.Equal(sites[1].Modules, want) {
			t.Errorf("%s: the sites are %+v", name, sites)
		}
		files["net"] = strings.Replace(content, "19", "-19", 1)
		if _, err := planningOf(t, files); err == nil || !strings.Contains(err.Error(), "needs a capacity and a cost above 0") {
			t.Errorf("%s: a negative cost gives %v", name, err)
		}
	}
}

func TestAFailedNodeLeavesTheOtherPairsTheirRates(t *testing.T) {
	p := testutil.Must(planningOf(t, map[string]string{"s.toml": "[topology]\ngenerator = \"ring\"\nnodes = 4\ncapacity = 1" + planTail + "module = 1"}))
	offer := testutil.Must(p.WithoutCallsOf(1, p.Study.Workload.Scaled(2))).Periods[0].Offers[0]
	if offer.Pairs.NumPairs() != 6 || len(offer.Pairs.Row(1, nil)) > 0 {
		t.Errorf("%d pairs are left", offer.Pairs.NumPairs())
	}
	for _, pair := range offer.Pairs.Row(0, nil) {
		if rate := offer.Rate * pair.Amount; pair.Target == 1 || math.Abs(rate-2) > 1e-9 {
			t.Errorf("%+v has the rate %v, want 2", pair, rate)
		}
	}
}

func TestFaultsOfAPlanAreNamed(t *testing.T) {
	const links = "[topology]\nlinks = [{source = \"A\", target = \"B\", capacity = 1, length = 2}, {source = \"B\", target = \"C\", capacity = 1, delay = 1, length = 2}]"
	for plan, want := range map[string]string{
		"":                             "plan.module: missing",
		"module = 0":                   "plan.module",
		"modules = []":                 "plan.module: missing",
		"module = 1\ncost = 0":         "plan.cost",
		"module = 1\ncost = \"lngth\"": `did you mean "length"`,
		"module = 1\ncost = \"delay\"": "has no delay above 0",
		"module = 1\ncandidates = [{source = \"A\", target = \"A\"}]":                    "to itself",
		"module = 1\ncandidates = [{source = \"A\", target = \"Z\"}]":                    `"Z"`,
		"module = 1\ncost = \"length\"\ncandidates = [{source = \"A\", target = \"C\"}]": "give it a cost",
	} {
		if _, err := planningOf(t, map[string]string{"s.toml": links + planTail + plan}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", plan, err, want)
		}
	}
}

const twoLengths = "[topology]\nlinks = [{source = \"A\", target = \"B\", capacity = 1, length = 2, cost = 5}, {source = \"B\", target = \"C\", capacity = 1, length = 3}]"

func TestABuiltCandidateKeepsItsPrice(t *testing.T) {
	for cost, want := range map[string][]float64{`"length"`: {2, 3, 9, 8, 4}, "6": {6, 6, 9, 8, 6}} {
		p := testutil.Must(planningOf(t, map[string]string{"s.toml": twoLengths + planTail + "module = 1\ncost = " + cost + `
			candidates = [{source = "A", target = "C", cost = 9}, {source = "A", target = "C", cost = 8, length = 7}, {source = "A", target = "C", length = 4}]`}))
		toml, _, err := p.UpgradedScenario([]float64{1, 1, 1, 1, 1})
		if err != nil {
			t.Fatal(err)
		}
		for i, site := range testutil.Must(planningOf(t, map[string]string{"s.toml": toml})).Sites {
			if site.IsCandidate() || site.Modules[0].Cost != want[i] || p.Sites[i].Modules[0].Cost != want[i] {
				t.Errorf("cost = %s: link %d had %v and has %v, want the cost %v", cost, i, p.Sites[i].Modules, site.Modules, want[i])
			}
		}
	}
}

func TestACandidateThatCannotBeBuiltIsRefusedAtOnce(t *testing.T) {
	const candidate = "module = 1\ncandidates = [{source = \"A\", target = \"C\"}]\n"
	for key, toml := range map[string]string{
		"weight":      strings.Replace(planTail, `"cspf"`, "\"shortest-path\"\nweight = \"length\"", 1) + candidate,
		"failures.up": planTail + candidate + "[failures]\nup = \"length\"\nrepair = 1",
	} {
		_, err := planningOf(t, map[string]string{"s.toml": twoLengths + toml})
		if err == nil || !strings.Contains(err.Error(), key+`: link 2, from "A" to "C", has no`) || !strings.Contains(err.Error(), "plan.candidates") {
			t.Errorf("%s: the error is %v", key, err)
		}
	}
}
