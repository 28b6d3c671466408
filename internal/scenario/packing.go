package scenario

import (
	"netsim/internal/scenario/config"
	"netsim/policies/packing"
)

var packingAlgorithms, knapsackAlgorithms = packing.Algorithms()

var (
	packingKind  = Kind{"packing", func() []config.Key { return []config.Key{packingKey, algorithmKey(packingAlgorithms)} }, (*decoder).packing}
	knapsackKind = Kind{"knapsack", func() []config.Key { return []config.Key{knapsackKey, algorithmKey(knapsackAlgorithms)} }, (*decoder).knapsack}
)

var (
	capacityKey = config.Key{Name: "capacity", Types: config.Bandwidth, Doc: "The size of a bin, in the items' unit or as a bandwidth."}
	targetKey   = config.Key{
		Name: "overflow_target", Types: config.Number, Required: true,
		Doc: "The share of the time, or the probability, with which a bin may overflow; at most 0.5.",
	}
	packingKey = config.Key{
		Name: "packing", Types: config.Table, Doc: "Pack items of random size into the fewest bins.",
		Keys: []config.Key{
			{Name: "items", Types: config.Path, Group: "source", Doc: "A table of normal items, on-off items or traces, or a folder with a trace for each machine."},
			{
				Name: "generate", Types: config.Integer | config.Table, Group: "source",
				Doc: "Draws the normal items of Breitgand and Epstein's study: their number, or a table.",
				Keys: []config.Key{
					{Name: "count", Types: config.Integer, Required: true, Doc: "The number of items."},
					{Name: "min_mean", Types: config.Number, Default: "0.001", Doc: "The least mean, as a share of the capacity."},
					{Name: "max_mean", Types: config.Number, Default: "0.05", Doc: "The highest mean, as a share of the capacity."},
				},
			},
			capacityKey, targetKey,
			{Name: "holdout", Types: config.Number, Doc: "The last share of a trace's time, which is hidden from the algorithms and judges them."},
			{Name: "column", Types: config.Text, Doc: "The heading of the column that holds a trace's usage, if there are several."},
		},
	}
)

var knapsackKey = config.Key{
	Name: "knapsack", Types: config.Table, Doc: "Choose the on-off items of most value that can share one bin.",
	Keys: []config.Key{
		{Name: "items", Types: config.Path, Required: true, Doc: "A table with the columns name, peak, on_probability and value, and perhaps low."},
		capacityKey, targetKey,
	},
}

func (d *decoder) packing() problem {
	table := d.doc.Get("packing")
	capacity, generate := table.Get("capacity"), table.Get("generate")
	if generate.Given() {
		capacity = capacity.Or("1")
	}
	p := d.binProblem(capacity, table.Get("overflow_target"))
	switch items := table.Get("items"); {
	case generate.Given():
		p.Generate = d.itemGenerator(generate)
	case items.Given():
		var column string
		if table.Get("column").Given() {
			column = get(d, table.Get("column").Text)
		}
		p.Items = d.items(items, get(d, items.FileOrFolder), packing.File{Column: column})
	default:
		return p // without items, which its Validate reports
	}
	if d.err == nil && p.Model() != "trace" {
		d.forbid(table, "applies only to traces, and these are "+p.Model()+" items; leave it out", "holdout", "column")
	}
	p.Holdout = orZero(d, table.Get("holdout"), config.Value.Number, config.Range{Min: 0, Max: 1, IncludeMin: true})
	p.Policies = d.algorithms(packingAlgorithms, p.DefaultPolicy())
	return p
}

func (d *decoder) knapsack() problem {
	table := d.doc.Get("knapsack")
	p, items := d.binProblem(table.Get("capacity"), table.Get("overflow_target")), table.Get("items")
	p.Items = d.items(items, get(d, items.File), packing.File{Values: true})
	p.Policies = d.algorithms(knapsackAlgorithms, p.DefaultPolicy())
	return p
}

func (d *decoder) binProblem(capacity, target config.Value) *packing.Problem {
	return &packing.Problem{
		Seed: d.seed, Capacity: within(d, capacity.Bandwidth, config.Positive),
		OverflowTarget: within(d, target.Number, config.Between(1e-15, 0.5)),
	}
}

func (d *decoder) items(v config.Value, file config.File, how packing.File) *packing.Items {
	how.InBits = d.doc.UsesUnits()
	return readOnce(d, v, file, how, func() (*packing.Items, error) {
		how.FS, how.Path = file.FS, file.Path
		return how.Read(d.ctx)
	})
}

func (d *decoder) itemGenerator(v config.Value) packing.Generator {
	const maxItems = 10_000_000
	g := packing.Generator{MinMean: 0.001, MaxMean: 0.05}
	if v.Is(config.Table) {
		g.MinMean = within(d, v.Get("min_mean").Number, config.Share)
		g.MaxMean = within(d, v.Get("max_mean").Number, config.Between(g.MinMean, 1))
		v = v.Get("count")
	}
	g.Count = within(d, v.Int, config.Between(1, maxItems))
	return g
}
