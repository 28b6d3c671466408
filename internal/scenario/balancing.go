package scenario

import (
	"slices"

	"netsim/internal/input"
	"netsim/internal/input/text"
	"netsim/internal/scenario/config"
	"netsim/policies/balancing"
)

var balancingKind = Kind{
	"balancing", func() []config.Key { return []config.Key{balancingKey, algorithmKey(balancing.Algorithms())} }, (*decoder).balancing,
}

var balancingKey = config.Key{
	Name: "balancing", Types: config.Table, Doc: "Assign jobs to machines as they come, so that the highest load stays low.",
	Keys: append([]config.Key{
		{Name: "jobs", Types: config.Path, Group: "source", Doc: "A table of jobs: their sizes, their loads on each machine, or their distributions."},
		{
			Name: "generate", Types: config.Table, Group: "source", Selector: "instance",
			Doc:  "An instance on which greedy fails.",
			Keys: []config.Key{{Name: "instance", Types: config.Text, Required: true, Doc: "Which instance."}},
			Variants: []config.Variant{
				{
					Name: "unrelated", Doc: "Greedy's load is the number of machines, where 1.001 is possible.",
					Keys: []config.Key{{Name: "machines", Types: config.Integer, Required: true, Doc: "The number of machines."}},
				},
				{
					Name: "related", Doc: "Greedy's load is the number of speeds, where 1 is possible.",
					Keys: []config.Key{{Name: "levels", Types: config.Integer, Required: true, Doc: "The number of speeds, up to 8; each has four times the machines of the last."}},
				},
				{
					Name: "bursty", Doc: "Random jobs of equal means, where greedy's load keeps growing and under 2 is possible.",
					Keys: []config.Key{{Name: "machines", Types: config.Integer, Required: true, Doc: "The number of machines."}},
				},
			},
		},
		{Name: "machines", Types: config.Integer, Group: "machines", Doc: "The number of identical machines."},
		{Name: "speeds", Types: config.List, Group: "machines", Doc: "The speed of each machine; a job adds its size over the speed."},
		{Name: "holding", Types: config.Time, Default: "1", Doc: "The mean time for which a job with an arrival_rate stays."},
		{Name: "arrivals", Types: config.Integer, Default: "20000", Doc: "How many jobs with an arrival_rate each of ten replications measures, for at least ten mean stays and after as many."},
	}, readingKeys...),
}

func (d *decoder) balancing() problem {
	table := d.doc.Get("balancing")
	p := &balancing.Problem{Seed: d.seed}
	switch jobs := table.Get("jobs"); {
	case table.Get("generate").Given():
		d.forbid(table, "does not apply, since the instance has its own machines; leave it out", "machines", "speeds")
		d.forbidStated(table)
		p.Jobs = d.generatedJobs(table.Get("generate"))
	case jobs.Given():
		file, stated := get(d, jobs.File), d.stated(table)
		p.Jobs = readOnce(d, jobs, file, stated, "jobs", func() (*balancing.Jobs, error) { return balancing.ReadJobs(d.ctx, file.FS, file.Path, stated) })
		if d.err == nil {
			p.Speeds = d.speeds(table, p.Jobs)
		}
	default:
		d.fail(table, "has no jobs; name a file in `jobs`, or an instance in `generate`")
	}
	if d.err != nil {
		return nil
	}
	if p.Jobs.ArriveAtRates() {
		p.Holding = within(d, table.Get("holding").Time, config.Positive)
		p.Arrivals = within(d, table.Get("arrivals").Int, config.Between(1, 10_000_000))
	} else {
		d.forbid(table, "does not apply, since the jobs have no arrival_rate; leave it out", "holding", "arrivals")
	}
	p.Policies = d.algorithms(balancing.Algorithms(), p.DefaultPolicy())
	return p
}

func (d *decoder) generatedJobs(table config.Value) *balancing.Jobs {
	instance, size := get(d, table.Get("instance").Text), table.Get("machines")
	if instance == "related" {
		size = table.Get("levels")
	}
	jobs, err := balancing.Generate(instance, within(d, size.Int, config.Finite))
	d.record(size.Wrap(err))
	return jobs
}

func (d *decoder) speeds(table config.Value, jobs *balancing.Jobs) (speeds []float64) {
	machines := table.Get("machines")
	if own, names := jobs.Machines(); own > 0 {
		if n, err := machines.Int(config.Positive); err != nil || n != own {
			d.forbid(table, "does not apply, since the file has no `size`, so that its columns are the machines "+
				text.QuoteList(names)+`; leave it out, or say which is the size in columns = {size = "HEADING"}`, "machines", "speeds")
		}
		return nil
	}
	if machines.Given() {
		return slices.Repeat([]float64{1}, within(d, machines.Int, config.Between(1, 1_000_000)))
	}
	for _, item := range get(d, table.Get("speeds").Items) {
		speeds = append(speeds, within(d, item.Number, config.Between(1/input.Largest, input.Largest)))
	}
	if speeds == nil {
		d.fail(table, "has no machines; give their number in `machines`, or list their `speeds`")
	}
	return speeds
}
