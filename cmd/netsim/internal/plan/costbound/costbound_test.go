package costbound

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"netsim/internal/scenario"
	"netsim/internal/testutil"
	"netsim/metrics"
	"netsim/policies"
	"netsim/policies/admission"
	"netsim/topology"
	"netsim/traffic"
)

var rejections = []Limit{{Metric: metrics.RejectionRatio, Most: 0.01}}

func problemOf(spec topology.Spec, modules []scenario.Module, classes ...traffic.Calls) Problem {
	net := testutil.Must(topology.New(spec))
	p := Problem{Network: net, Limits: rejections, Policy: policies.Choice{Name: "cspf"}}
	for link := topology.LinkID(0); int(link) < net.NumLinks(); link += topology.LinkID(len(net.BothWays(0))) {
		p.Sites = append(p.Sites, Site{link, net.Link(link).Capacity, modules})
	}
	p.States = []State{{Workload: testutil.Must(traffic.Poisson(net, classes...))}}
	return p
}

func oneLink(classes ...traffic.Calls) Problem {
	spec := topology.Spec{Nodes: make([]topology.Node, 2), Links: []topology.Link{{Source: 0, Target: 1, Capacity: 10}}}
	return problemOf(spec, []scenario.Module{{Capacity: 1, Cost: 1}}, classes...)
}

func TestOnOneLinkTheBoundIsErlangs(t *testing.T) {
	for _, erlangs := range []float64{1, 7.5, 100, 2000} {
		circuits := 10
		for testutil.ErlangB(erlangs, circuits) > 0.01 {
			circuits++
		}
		got := testutil.Must(Solve(t.Context(), oneLink(traffic.Calls{Rate: erlangs})))
		if want := float64(circuits - 10); got.Cost != want || got.Start[0] != want {
			t.Errorf("%v Erlangs: cost %v and start %v, want %v", erlangs, got.Cost, got.Start, want)
		}
	}
}

// randomProblem is a ring with chords, of any direction, with its single failures and a candidate. Each pair has the same Erlangs.
func randomProblem(r *rand.Rand) (p Problem, erlangs float64) {
	nodes, kind := 3+r.IntN(4), r.IntN(3)
	spec := topology.Spec{Nodes: make([]topology.Node, nodes), Directed: kind == 1, FullDuplex: kind == 2}
	join := func(a, b int) {
		spec.Links = append(spec.Links, topology.Link{Source: topology.NodeID(a % nodes), Target: topology.NodeID(b % nodes), Capacity: float64(1 + r.IntN(12))})
	}
	for node := range nodes {
		if join(node, node+1); spec.Directed {
			join(node+1, node)
		}
	}
	join(0, 2)
	erlangs = 0.5 + 3*r.Float64()
	p = problemOf(spec, nil, traffic.Calls{Rate: erlangs * float64(nodes*(nodes-1))})
	p.Sites[len(p.Sites)-1].Capacity = 0
	for i := range p.Sites {
		price := float64(1 + r.IntN(3))
		p.Sites[i].Modules = []scenario.Module{{Capacity: 4, Cost: price}, {Capacity: 11, Cost: 2.2 * price}}[:1+r.IntN(2)]
		p.States = append(p.States, State{p.Network.BothWays(p.Sites[i].Link), p.States[0].Workload})
	}
	return p, erlangs
}

// bipartiteProblem joins two nodes to each of three others. Its flows need a sixth more capacity than any cut shows.
func bipartiteProblem(r *rand.Rand) (p Problem, erlangs float64) {
	spec := topology.Spec{Nodes: make([]topology.Node, 5)}
	for i := range topology.NodeID(6) {
		spec.Links = append(spec.Links, topology.Link{Source: i % 2, Target: 2 + i/2, Capacity: 100})
	}
	erlangs = 60 + 20*r.Float64()
	return problemOf(spec, []scenario.Module{{Capacity: 25, Cost: 1}}, traffic.Calls{Rate: 20 * erlangs}), erlangs
}

// mayMeet tests capacities against what a condition claims to follow from, with none of the package's code.
func mayMeet(p Problem, c *condition, erlangs float64, capacities []float64) bool {
	net, n := p.Network, p.Network.NumNodes()
	allowed := p.Limits[0].Most * erlangs * float64(n*(n-1))
	distance := make([][]float64, n)
	for i := range distance {
		distance[i] = slices.Repeat([]float64{math.Inf(1)}, n)
	}
	var out, in, volume float64
	for id, capacity := range capacities {
		link := net.Link(topology.LinkID(id))
		if c.of.down[id] {
			continue
		}
		volume += capacity * c.lengths[id]
		distance[link.Source][link.Target] = min(distance[link.Source][link.Target], c.lengths[id])
		if !net.Directed() {
			distance[link.Target][link.Source] = distance[link.Source][link.Target]
		}
		if c.inside != nil && c.inside[link.Source] && !c.inside[link.Target] {
			out += capacity
		} else if c.inside != nil && !c.inside[link.Source] && c.inside[link.Target] {
			in += capacity
		}
	}
	if c.inside != nil {
		side := len(slices.DeleteFunc(slices.Clone(c.inside), func(inside bool) bool { return !inside }))
		each := erlangs * float64(side*(n-side))
		if net.Directed() {
			return each*(testutil.ErlangB(each, int(out))+testutil.ErlangB(each, int(in))) <= allowed
		}
		return 2*each*testutil.ErlangB(2*each, int(out+in)) <= allowed
	}
	var all []float64
	for k := range n {
		for i := range n {
			for j := range n {
				distance[i][j] = min(distance[i][j], distance[i][k]+distance[k][j])
			}
		}
	}
	for i := range n {
		all = append(all, slices.Delete(distance[i], i, i+1)...)
	}
	slices.Sort(all)
	for _, length := range slices.Backward(all) {
		lost := min(erlangs, allowed)
		allowed, volume = allowed-lost, volume-(erlangs-lost)*length
	}
	return volume >= 0
}

func TestTheCertificateProvesTheBound(t *testing.T) {
	r := rand.New(rand.NewPCG(testutil.Seed(1), 0))
	var cuts, flows, excluded int
	for _, draw := range append(slices.Repeat([]func(*rand.Rand) (Problem, float64){randomProblem}, 30), bipartiteProblem) {
		p, erlangs := draw(r)
		solution := testutil.Must(Solve(t.Context(), p))
		columns := columnsOf(p)
		asked, value := make([]float64, len(columns)), 0.0
		for _, c := range solution.proof {
			if c.weight < 0 || c.of == nil {
				t.Fatalf("the proof has the weight %v for %+v", c.weight, c.condition)
			}
			if value += c.weight * c.least; c.inside == nil {
				flows++
			} else {
				cuts++
			}
			for _, term := range c.terms {
				asked[term.column] += c.weight * term.factor
			}
			excluded += checkExcluded(t, r, p, erlangs, columns, c.condition)
		}
		for j, column := range columns {
			if asked[j] > column.Cost {
				t.Errorf("the proof asks %v of a module that costs %v", asked[j], column.Cost)
			}
		}
		if step := 0.2; solution.Cost < value || slices.ContainsFunc(columns, func(c column) bool { return c.Cost == 1 }) && solution.Cost >= value+1 ||
			math.Abs(math.Remainder(solution.Cost, step)) > 1e-9 || solution.Cost >= value+3 {
			t.Errorf("the bound is %v, and the proof's value %v", solution.Cost, value)
		}
	}
	if cuts < 30 || flows == 0 || excluded < 1000 {
		t.Errorf("only %d cuts, %d flows and %d excluded plans were checked", cuts, flows, excluded)
	}
}

func TestWorkersChangeNothing(t *testing.T) {
	p, _ := randomProblem(rand.New(rand.NewPCG(testutil.Seed(2), 0)))
	p.Workers = 1
	one := testutil.Must(Solve(t.Context(), p))
	p.Workers = 5
	if five := testutil.Must(Solve(t.Context(), p)); one.Cost != five.Cost || !reflect.DeepEqual(one.Start, five.Start) {
		t.Errorf("one worker gives %v and %v, and five %v and %v", one.Cost, one.Start, five.Cost, five.Start)
	}
}

// A policy may give the link to short calls, so classes with other holding times must not be pooled.
func TestClassesThatDifferAreNotPooled(t *testing.T) {
	short, long := traffic.Calls{Rate: 1000, Holding: traffic.HoldingTime{Mean: 0.01}}, traffic.Calls{Rate: 1, Holding: traffic.HoldingTime{Mean: 100}}
	enough := 10 // with every long call rejected
	for (1+1000*testutil.ErlangB(10, enough))/1001 > 0.01 {
		enough++
	}
	if got := testutil.Must(Solve(t.Context(), oneLink(short, long))); got.Cost != float64(enough-10) {
		t.Errorf("the bound is %v, and the best plan costs %d", got.Cost, enough-10)
	}
}

func TestNoRuleAdmitsMoreThanTheLeastSizesAllow(t *testing.T) {
	for _, rule := range admission.Rules()[1:] {
		for _, source := range []traffic.Source{{Peak: 1, On: 1, Off: 3}, {Peak: 8, On: 1, Off: 200}, {Peak: 3, Low: 1, On: 5, Off: 1}, {Peak: 0.3}} {
			for _, target := range []float64{1e-4, 0.05, 0.4} {
				p := oneLink(traffic.Calls{Rate: 1, Source: source})
				model := &p.States[0].Workload.Model
				size := leastSizes(rule.Name, target, model, 10)[0]
				for _, capacity := range []float64{10, 37, 500} {
					net := testutil.Must(topology.New(topology.Spec{Nodes: make([]topology.Node, 2), Links: []topology.Link{{Target: 1, Capacity: capacity}}}))
					if most := testutil.Must(admission.New(rule.Name, target, net, model)).MostCalls(0, 0); most*size > capacity {
						t.Errorf("%s at %v admits %v of %+v in %v, but the size is %v", rule.Name, target, most, source, capacity, size)
					}
				}
			}
		}
	}
}

func TestTheBoundIsWithheldWhereItDoesNotBind(t *testing.T) {
	calls := traffic.Calls{Rate: 20}
	changed := func(change func(*Problem)) Problem {
		p := oneLink(calls)
		change(&p)
		return p
	}
	for reason, p := range map[string]Problem{
		"durations":   changed(func(p *Problem) { p.Policy.Name = "route-or-block" }),
		"frees room":  changed(func(p *Problem) { p.Interrupts = true }),
		`"none"`:      changed(func(p *Problem) { p.Policy.Admission = admission.None }),
		"covers only": changed(func(p *Problem) { p.Limits = []Limit{{Metric: metrics.Overflow, Most: 0.01}} }),
		"schedule":    changed(func(p *Problem) { p.States[0].Workload.Model.Scheduled = true }),
		"trace":       changed(func(p *Problem) { p.States[0].Workload.Model.Poisson = false }),
		"dropped":     oneLink(calls, traffic.Calls{Rate: 1, Priority: 1}),
		"settle":      oneLink(traffic.Calls{Rate: 20, Negotiable: 0.5}),
		"profile":     oneLink(traffic.Calls{Rate: 20, Profile: []float64{1, 3}}),
		"multicast":   oneLink(traffic.Calls{Rate: 20, Targets: 2}),
	} {
		if got := testutil.Must(Solve(t.Context(), p)); got.Cost != 0 || !strings.Contains(got.Withheld, reason) {
			t.Errorf("%s: the bound is %v, withheld for %q", reason, got.Cost, got.Withheld)
		}
	}
}

func columnsOf(p Problem) (columns []column) {
	for i, site := range p.Sites {
		for _, m := range site.Modules {
			columns = append(columns, column{m, i})
		}
	}
	return columns
}

// checkExcluded draws whole modules, and returns how often the condition excluded them. Those must be unable to meet the limit.
func checkExcluded(t *testing.T, r *rand.Rand, p Problem, erlangs float64, columns []column, c *condition) (excluded int) {
	t.Helper()
	for range 300 {
		counts, capacities, mean := make([]float64, len(columns)), make([]float64, p.Network.NumLinks()), 2*r.Float64()*c.least/float64(len(c.terms))
		for _, site := range p.Sites {
			for _, link := range p.Network.BothWays(site.Link) {
				capacities[link] = site.Capacity
			}
		}
		for j, column := range columns {
			counts[j] = math.Round(r.ExpFloat64() * mean)
			for _, link := range p.Network.BothWays(p.Sites[column.site].Link) {
				capacities[link] += counts[j] * column.Capacity
			}
		}
		if c.missed(counts) > 1e-12 {
			if excluded++; mayMeet(p, c, erlangs, capacities) {
				t.Fatalf("%+v excludes the capacities %v", c, capacities)
			}
		}
	}
	return excluded
}
