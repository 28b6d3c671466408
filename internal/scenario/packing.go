package scenario

import (
	"netsim/internal/input/text"
	"netsim/internal/input/units"
	"netsim/internal/scenario/config"
	"netsim/policies/packing"
)

var packingAlgorithms, knapsackAlgorithms = packing.Algorithms()

var (
	packingKind  = Kind{"packing", func() []config.Key { return []config.Key{packingKey, algorithmKey(packingAlgorithms)} }, (*decoder).packing}
	knapsackKind = Kind{"knapsack", func() []config.Key { return []config.Key{knapsackKey, algorithmKey(knapsackAlgorithms)} }, (*decoder).knapsack}
)

var (
	capacityKey = config.Key{Name: "capacity", Types: config.Bandwidth | config.Text, Doc: `The size of a host or a knapsack, in the items' unit or with one, as in "10 Gbps", "64 GiB" or "4000m".`}
	targetKey   = config.Key{
		Name: "overflow_target", Types: config.Number, Required: true,
		Doc: "The share of the time, or the probability, with which a host or a knapsack may overflow; from 1e-15 to 0.5.",
	}
	packingKey = config.Key{
		Name: "packing", Types: config.Table, Doc: "Pack machines of random size onto the fewest hosts.",
		Keys: append([]config.Key{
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
			{Name: "column", Types: config.Text, Doc: "The heading of the column that holds a trace's usage, if there are several; or one of the metrics in a column of them."},
			resourceKey,
			membershipKey("placement", "A table with the columns name and host: where the machines are now. It is judged as the policy existing."),
			membershipKey("groups", "A table with the columns name and group. The machines of a group get different hosts."),
		}, readingKeys...),
	}
)

var knapsackKey = config.Key{
	Name: "knapsack", Types: config.Table, Doc: "Choose the on-off items of most value that can share one bin.",
	Keys: append([]config.Key{
		{Name: "items", Types: config.Path, Required: true, Doc: "A table with the columns name, peak, on_probability and value, and perhaps low."},
		capacityKey, targetKey,
	}, readingKeys...),
}

func (d *decoder) packing() problem {
	table := d.doc.Get("packing")
	capacity, generate, items := table.Get("capacity"), table.Get("generate"), table.Get("items")
	p := &packing.Problem{Seed: d.seed, OverflowTarget: d.overflowTarget(table)}
	switch {
	case table.Get("resource").Given():
		p.Resources = d.resources(table)
	case generate.Given():
		d.forbidStated(table)
		p.Capacity, _ = d.size(capacity.Or("1"), false)
		p.Generate = d.itemGenerator(generate)
	case items.Given():
		d.readItems(p, table, get(d, items.FileOrFolder), packing.File{Column: d.optionalText(table.Get("column"))})
	default:
		return p // without items, which its Validate reports
	}
	p.Placement = d.membership(table.Get("placement"), packing.File.ReadPlacement)
	p.Groups = d.membership(table.Get("groups"), packing.File.ReadGroups)
	p.Holdout = orZero(d, table.Get("holdout"), config.Value.Number, config.Range{Min: 0, Max: 1, IncludeMin: true})
	p.Policies = d.algorithms(packingAlgorithms, p.DefaultPolicy())
	return p
}

func (d *decoder) knapsack() problem {
	table := d.doc.Get("knapsack")
	p := &packing.Problem{Seed: d.seed, OverflowTarget: d.overflowTarget(table)}
	d.readItems(p, table, get(d, table.Get("items").File), packing.File{Values: true})
	p.Policies = d.algorithms(knapsackAlgorithms, p.DefaultPolicy())
	return p
}

func (d *decoder) overflowTarget(table config.Value) float64 {
	return within(d, table.Get("overflow_target").Number, config.Between(1e-15, 0.5))
}

func (d *decoder) optionalText(v config.Value) string {
	if !v.Given() {
		return ""
	}
	return get(d, v.Text)
}

// size reads a bare number, a bandwidth in bit/s, or a number with any other unit of size. It returns the
// unit, which may be "". With isBandwidth, a bare number is in bit/s too.
func (d *decoder) size(v config.Value, isBandwidth bool) (size float64, unit string) {
	if v.Is(config.Text) {
		number, name := units.Cut(get(d, v.Text))
		written, err := units.ParseBandwidth(number)
		of, known := units.SizeUnit(name)
		if known && of.Of != units.BitRate && err == nil && written.Value > 0 {
			return written.Value, name
		}
		speed, err := units.ParseBandwidth(get(d, v.Text))
		isBandwidth = isBandwidth || speed.HasUnit
		if err != nil && !known {
			d.fail(v, `%s is not a size; write a number, or text such as "10 Gbps", "64 GiB", "2.4 GHz", "4000m" or "100%%"`, text.Quote(get(d, v.Text)))
		}
	}
	if isBandwidth {
		unit = string(units.BitRate)
	}
	return within(d, v.Bandwidth, config.Positive), unit
}

// readItems gives a problem the items that a table names, and the table's capacity in their unit.
func (d *decoder) readItems(p *packing.Problem, table config.Value, file config.File, how packing.File) {
	type cacheKey struct {
		column, unit string
		values       bool
	}
	p.Capacity, how.CapacityUnit = d.size(table.Get("capacity"), d.doc.UsesUnits())
	how.FS, how.Path, how.Stated, how.Workers = file.FS, file.Path, d.stated(table), d.workers
	p.Items = readOnce(d, table.Get("items"), file, how.Stated, cacheKey{how.Column, how.CapacityUnit, how.Values},
		func() (*packing.Items, error) { return how.Read(d.ctx) })
	if d.err == nil {
		p.Capacity = p.Items.Capacity(p.Capacity)
	}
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
