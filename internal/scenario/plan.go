package scenario

import (
	"cmp"
	"context"
	"math"
	"slices"

	"netsim/internal/base/fault"
	"netsim/internal/base/suggest"
	"netsim/internal/input"
	"netsim/internal/input/table"
	"netsim/internal/scenario/config"
	"netsim/metrics/measure"
	"netsim/topology"
	"netsim/topology/formats"
)

// Survive names the single failures under which a plan must meet its targets.
type Survive string

// The values of plan.survive.
const (
	SurviveNone Survive = "none"
	SurviveLink Survive = "link"
	SurviveNode Survive = "node"
)

var planKey = config.Key{Name: "plan", Types: config.Table, Doc: "What `netsim plan` may buy", Keys: []config.Key{
	{Name: "module", Types: config.Bandwidth, Group: "modules", Doc: "Capacity comes in these steps; by default in those of an SNDlib file"},
	{Name: "modules", Types: config.Tables, Group: "modules", Doc: "Several sizes of module", Keys: []config.Key{
		{Name: "capacity", Types: config.Bandwidth, Required: true, Doc: "What the module adds"},
		{Name: "cost", Types: config.Number, Required: true, Doc: "What it costs, times plan.cost"},
	}},
	{Name: "cost", Types: config.Number | config.Text, Doc: `The cost of a module, 1 by default, or a link attribute such as "length"`},
	{Name: "survive", Types: config.Text, Choices: asTexts(SurviveNone, SurviveLink, SurviveNode), Doc: `The single failures under which the targets must hold too: "none" (the default), "link" or "node"`},
	{Name: "candidates", Types: config.Tables, Doc: "Links that may be built", Keys: append([]config.Key{
		{Name: "source", Types: config.Text | config.Integer, Required: true, Doc: "The node at one end"},
		{Name: "target", Types: config.Text | config.Integer, Required: true, Doc: "The node at the other end"},
	}, newLinkKeys()...)},
}}

// Module is a step of capacity that can be bought for a link, any number of times.
type Module struct{ Capacity, Cost float64 }

// Site is a link that can be upgraded, or a candidate that can be built. A full-duplex link is one site.
type Site struct {
	// Link has a capacity of 0 for a candidate.
	topology.Link
	// ID is the link's position; for a candidate, the one that it has if all are built.
	ID      topology.LinkID
	Modules []Module // none if it cannot be upgraded
	// SetupCost is what the file that gives the modules charges for using the link at all.
	SetupCost float64

	numbers map[string]float64 // a candidate's attributes
}

// IsCandidate reports whether the link has yet to be built.
func (s Site) IsCandidate() bool { return s.Capacity == 0 }

// Planning is a routing scenario with its [plan] table. It may be used from several goroutines.
type Planning struct {
	*Job
	// Study is the scenario as it stands.
	Study   *measure.Study
	Sites   []Site // the network's links in their order, and then the candidates
	Survive Survive
}

// LoadPlanning loads a scenario, and reads its [plan] table.
func (s *Scenario) LoadPlanning(ctx context.Context) (*Planning, error) {
	job, err := s.Load(ctx)
	if err != nil {
		return nil, err
	}
	study, isRouting := job.problem.(*measure.Study)
	switch {
	case !isRouting:
		return nil, fault.BadInputf("%s: only a routing scenario has links to upgrade", job.doc.Name())
	case study.Workload.NewGame != nil:
		return nil, job.doc.Get("traffic").Get("adversary").Errorf("an adversary brings its own network, which cannot be upgraded; give classes of calls or a trace")
	}
	d, plan := *job.decoded, job.doc.Get("plan")
	p := &Planning{Job: job, Study: study, Survive: Survive(get(&d, plan.Get("survive").Or(`"none"`).Text))}
	if p.Survive == SurviveNode && (d.calls == nil || slices.ContainsFunc(d.calls, isMulticast)) {
		d.fail(plan.Get("survive"), `the calls of a failed node cannot be left out of a trace or of multicast calls; choose "link"`)
	}
	p.Sites = d.sites(plan, cmp.Or(study.LoadNetwork, study.Network).NumLinks())
	if d.err != nil {
		return nil, fault.BadInput(d.err)
	}
	if err := p.checkCandidates(); err != nil {
		return nil, fault.BadInputf("%w; this is with plan.candidates built", err)
	}
	return p, nil
}

// checkCandidates finds one that lacks an attribute which the policy or the failures need, before a search tries to build it.
func (p *Planning) checkCandidates() error {
	if !p.Sites[len(p.Sites)-1].IsCandidate() {
		return nil
	}
	var capacities []float64
	for _, site := range p.Sites {
		if site.IsCandidate() {
			site.Capacity = site.Modules[0].Capacity
		}
		capacities = append(capacities, site.Capacity)
	}
	built, _, err := p.Upgraded(capacities, p.Study.Workload)
	if err != nil {
		return err
	}
	built.Load = p.Study.Load // the rates are not final
	return p.doc.Root().Wrap(built.Validate())
}

// sites lists the links and the candidates. The links from firstAdded on are those that topology.upgrade adds.
func (d *decoder) sites(plan config.Value, firstAdded int) (sites []Site) {
	net, listed := d.network, d.modules(plan)
	for _, links := range cables(net.Network) {
		site := Site{Link: net.Link(links[0]), ID: links[0], Modules: listed}
		if listed == nil {
			site.Modules = get(d, func() ([]Module, error) { return modulesInFile(net, site.ID) })
			if costs := net.Attribute("setup_cost"); costs != nil && costs[site.ID] > 0 {
				site.SetupCost = costs[site.ID]
			}
		}
		if own := net.Attribute("cost"); int(site.ID) >= firstAdded && own != nil && own[site.ID] > 0 {
			site.Modules = priced(site.Modules, own[site.ID]) // as when it was a candidate
		} else if site.Modules != nil {
			site.Modules = priced(site.Modules, d.linkCost(plan.Get("cost"), site.ID))
		}
		sites = append(sites, site)
	}
	if !slices.ContainsFunc(sites, func(s Site) bool { return s.Modules != nil }) {
		d.fail(plan.Get("module"), `missing; say in which steps capacity comes, as in module = "100 Gbps" under [plan], or --set plan.module=10`)
	}
	for i, entry := range get(d, plan.Get("candidates").Items) {
		if listed == nil {
			d.fail(entry, "the network's file has no modules for a new link; set plan.module or plan.modules")
		}
		link := d.newLink(entry)
		sites = append(sites, Site{
			Link: link.Link, ID: topology.LinkID(net.NumLinks() + i*len(net.BothWays(0))),
			Modules: priced(listed, d.candidateCost(plan.Get("cost"), entry)), numbers: link.numbers,
		})
	}
	return sites
}

// modules returns those that the table lists, or nil.
func (d *decoder) modules(plan config.Value) (modules []Module) {
	if one := plan.Get("module"); one.Given() {
		return []Module{{Capacity: d.positive(one, config.Value.Bandwidth), Cost: 1}}
	}
	for _, entry := range get(d, plan.Get("modules").Items) {
		modules = append(modules, Module{
			Capacity: d.positive(entry.Get("capacity"), config.Value.Bandwidth), Cost: d.positive(entry.Get("cost"), config.Value.Number),
		})
	}
	return modules
}

func modulesInFile(net *formats.Network, link topology.LinkID) (modules []Module, err error) {
	capacities, costs, err := net.Modules(link)
	for i, capacity := range capacities {
		modules = append(modules, Module{capacity, costs[i]})
	}
	return modules, err
}

func priced(modules []Module, factor float64) []Module {
	modules = slices.Clone(modules)
	for i := range modules {
		modules[i].Cost *= factor
	}
	return modules
}

// linkCost reads plan.cost for one link.
func (d *decoder) linkCost(cost config.Value, link topology.LinkID) float64 {
	if !cost.Is(config.Text) {
		return cmp.Or(d.positiveOrZero(cost, config.Value.Number), 1)
	}
	net, name := d.network, get(d, cost.Text)
	values := net.Attribute(name)
	if values == nil {
		d.fail(cost, "%q is neither a number nor an attribute of the links; %s", name, suggest.Hint(name, net.AttributeNames()))
		return math.NaN()
	}
	if ends := net.Link(link); !(values[link] >= input.Tiny && values[link] <= input.Huge) {
		d.fail(cost, "link %d, from %q to %q, has no %s above 0; give every link one", link, net.Node(ends.Source).Name, net.Node(ends.Target).Name, name)
	}
	return values[link]
}

// candidateCost returns a candidate's own cost, or else what plan.cost gives it.
func (d *decoder) candidateCost(cost, entry config.Value) float64 {
	if own := entry.Get("cost"); own.Given() {
		return d.positive(own, config.Value.Number)
	}
	if !cost.Is(config.Text) {
		return cmp.Or(d.positiveOrZero(cost, config.Value.Number), 1)
	}
	attribute := get(d, cost.Text)
	for _, name := range inlineAttributes {
		if entry.Get(name).Given() && table.SameName(attribute, name) {
			return d.positive(entry.Get(name), config.Value.Number)
		}
	}
	d.fail(entry, "has no %s to take its cost from; give it a cost", attribute)
	return math.NaN()
}
