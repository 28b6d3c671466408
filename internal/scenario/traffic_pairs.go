package scenario

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"netsim/internal/base/cache"
	"netsim/internal/base/distinct"
	"netsim/internal/base/suggest"
	"netsim/internal/input"
	"netsim/internal/input/text"
	"netsim/internal/scenario/config"
	"netsim/reading"
	"netsim/topology"
	"netsim/topology/formats"
	"netsim/traffic"
)

// pattern says who calls whom, before a class's barred links are taken into account.
type pattern struct {
	at      config.Value
	model   string // "uniform" or "gravity", or "" for demands
	demands []topology.Demand
	// inBandwidth reports whether the demands are bandwidths, and not mere weights.
	inBandwidth bool
	file        string // that the demands came from, for messages
}

// pairsKey returns a table's matrix key if that is given, and otherwise its pairs key.
func pairsKey(table config.Value) config.Value {
	if matrix := table.Get("matrix"); matrix.Given() {
		return matrix
	}
	return table.Get("pairs")
}

// total returns the sum of the demands. It adds them in the order of their pairs, so the file's order cannot change it.
func (p *pattern) total() (sum float64) {
	sorted := slices.SortedStableFunc(slices.Values(p.demands), func(a, b topology.Demand) int {
		return cmp.Or(cmp.Compare(a.Source, b.Source), cmp.Compare(a.Target, b.Target))
	})
	for _, demand := range sorted {
		sum += demand.Amount
	}
	return sum
}

// namesFile reports whether a table takes its pattern from a file.
func namesFile(table config.Value) bool {
	v := pairsKey(table)
	return v.Given() && !v.Is(config.List) && !slices.ContainsFunc([]string{"uniform", "gravity", "demands"}, v.IsText)
}

// pattern reads that of a class or a period.
func (d *decoder) pattern(table config.Value) *pattern {
	v := pairsKey(table)
	switch {
	case v.IsText("uniform"):
		return &pattern{at: v, model: "uniform"}
	case v.IsText("gravity"):
		return &pattern{at: v, model: "gravity"}
	case v.Is(config.List):
		return d.listedPairs(v)
	case v.IsText("demands"):
		if !d.network.HasDemands() {
			d.fail(v, `the topology has no demands of its own; give a file as matrix, or choose "uniform" or "gravity"`)
		}
		own := get(d, d.network.Demands)
		d.remark(own.Account)
		return onlyPattern(v, own.Periods, "")
	}
	file, periods := d.matrixFile(table)
	if len(periods) > 1 {
		d.fail(v, "%s holds %d matrices, one on each row; give it as traffic.schedule", file, len(periods))
	}
	return onlyPattern(v, periods, file)
}

// onlyPattern returns that of the first period. After a fault there is none.
func onlyPattern(at config.Value, periods []formats.Period, file string) *pattern {
	p := &pattern{at: at, inBandwidth: true, file: file}
	if len(periods) > 0 {
		p.demands = periods[0].List
	}
	return p
}

// matrixFile reads the file that a class or a period names.
func (d *decoder) matrixFile(table config.Value) (path string, periods []formats.Period) {
	v := pairsKey(table)
	file, err := v.FileOrFolder()
	name, _ := v.Text()
	if nearest, ok := suggest.Nearest(name, []string{"uniform", "gravity", "demands"}); err != nil && ok {
		d.fail(v, "%q is unknown, and is not a file; did you mean %q?", name, nearest)
	}
	if !d.record(err) && file.IsFolder() {
		d.fail(v, "%s is a folder; name a file in it, or give the folder as traffic.schedule", file.Path)
	}
	for _, read := range d.demands(v, file, []input.File{file.File}, d.stated(table), false) {
		periods = read.Periods
	}
	return file.Path, periods
}

// listedPairs reads [["A", "B"], ...], in which every pair or none has a demand as its third item.
func (d *decoder) listedPairs(v config.Value) *pattern {
	p := &pattern{at: v}
	for i, entry := range get(d, v.Items) {
		items, err := entry.Items()
		if err != nil || len(items) < 2 || len(items) > 3 {
			d.fail(entry, `must be a pair of nodes, as in [["A", "B"], ["B", "C"]], or a pair and its demand`)
			break
		}
		demand := topology.Demand{Source: d.node(items[0]), Target: d.node(items[1]), Amount: 1}
		if i > 0 && p.inBandwidth != (len(items) == 3) {
			d.fail(entry, "some pairs have a demand and others none; give it for all or for none")
		}
		p.inBandwidth = len(items) == 3
		if p.inBandwidth {
			demand.Amount = d.nonNegativeOrZero(items[2], config.Value.Number)
		}
		if demand.Source == demand.Target {
			d.fail(entry, "a node cannot call itself; name two different nodes")
		}
		p.demands = append(p.demands, demand)
	}
	return p
}

// demands reads files, which are the input whole itself or the files in that folder.
func (d *decoder) demands(v config.Value, whole config.File, files []input.File, stated reading.Options, overTime bool) []formats.Demands {
	type cacheKey struct {
		network  *formats.Network
		overTime bool
	}
	read := readOnce(d, v, whole, stated, cacheKey{d.network, overTime}, func() (read []formats.Demands, err error) {
		for _, file := range files {
			demands, err := readFile(file, func(r io.Reader) (formats.Demands, error) {
				return d.network.ReadDemands(r, file.Path, stated, overTime)
			})
			if err := cmp.Or(err, d.ctx.Err()); err != nil {
				return nil, err
			}
			read = append(read, demands)
		}
		return read, nil
	})
	// Of a folder, the first file with notes speaks for the rest, and so does the first with warnings.
	noted := slices.DeleteFunc(slices.Clone(read), func(demands formats.Demands) bool { return len(demands.Account.Notes) == 0 })
	if len(noted) > 0 {
		d.note(noted[0].Account.Notes...)
	}
	if len(noted) > 1 {
		d.note(text.Notef(whole.Path, 0, "%d more files have notes like these", len(noted)-1))
	}
	if i := slices.IndexFunc(read, func(demands formats.Demands) bool { return len(demands.Account.Warnings) > 0 }); i >= 0 {
		d.warnings = distinct.Of(d.warnings, read[i].Account.Warnings)
	}
	return read
}

// reach returns which nodes a class can connect. Classes without barred links share one cached result.
func (d *decoder) reach(class traffic.Calls) *traffic.Reach {
	shared := d.cache
	if slices.Contains(class.LinkFactors, math.Inf(1)) {
		shared = nil
	}
	r, _ := cache.Get(shared, d.network.Network, func() (*traffic.Reach, error) { return traffic.NewReach(d.network.Network, class), nil })
	return r
}

// matrix returns a pattern's matrix for a class.
func (d *decoder) matrix(p *pattern, c *decodedClass) traffic.Matrix {
	type key struct {
		reach   *traffic.Reach
		product string
	}
	return get(d, func() (m traffic.Matrix, err error) {
		switch p.model {
		case "gravity":
			m, err = cache.Get(d.cache, key{c.reach, p.model}, c.reach.Gravity)
		case "uniform":
			m, err = cache.Get(d.cache, key{c.reach, p.model}, c.reach.Uniform)
		default:
			m, err = c.reach.Listed(p.demands)
		}
		if err != nil && p.file != "" {
			err = fmt.Errorf("%s: %w", p.file, err)
		}
		return m, p.at.Wrap(err)
	})
}
