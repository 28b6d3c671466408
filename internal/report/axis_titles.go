package report

import (
	"cmp"
	"strings"
	"unicode"
	"unicode/utf8"

	"netsim/internal/base/prose"
	"netsim/internal/input/units"
	"netsim/internal/scenario"
	"netsim/metrics"
)

// metricTitles holds the titles that need more words on an axis than in a column's head.
var metricTitles = map[metrics.Name]string{
	metrics.LostProfitRatio:         "share of profit lost",
	metrics.BandwidthRejectionRatio: "share of bandwidth rejected",
	metrics.WorstPairRejectionRatio: "rejection ratio of the worst pair",
	metrics.Congestion:              "congestion (load / capacity)",
	metrics.PeakCongestion:          "peak congestion (load / capacity)",
	metrics.Utilization:             "utilization (load / capacity)",
	metrics.Overflow:                "overflow probability",
	metrics.OverflowEstimate:        "estimated overflow probability",
	metrics.WorstOverflow:           "overflow of the worst host",
	metrics.WorstHoldoutOverflow:    "held-out overflow of the worst host",
	metrics.Hops:                    "links on a route",
	metrics.ProfitRate:              "profit per unit of time",
	metrics.Bins:                    "hosts used",
	metrics.Value:                   "value packed",
	metrics.MaxLoad:                 "highest load of a machine",
}

// metricTitle is a metric's name on an axis.
func metricTitle(m scenario.ClassMetric) string {
	return capitalized(cmp.Or(metricTitles[m.Metric], title(m.Metric))) + ofClass(m)
}

// metricCaption is its name above a chart.
func metricCaption(m scenario.ClassMetric) string {
	name, _, _ := strings.Cut(cmp.Or(metricTitles[m.Metric], title(m.Metric)), " (")
	return capitalized(name) + ofClass(m)
}

func ofClass(m scenario.ClassMetric) string {
	if m.Class == "" {
		return ""
	}
	return " of " + Sanitize(m.Class)
}

// dimension is what a key measures.
type dimension int

const (
	pureNumber dimension = iota
	bandwidthDimension
	timeDimension
)

// keyWords is a scenario key in words.
type keyWords struct {
	name      string
	unit      string // if it is always the same
	dimension dimension
}

// wordsOfKeys has the keys whose own names would not do on an axis, without the names of classes, periods and policies.
var wordsOfKeys = map[string]keyWords{
	"topology":                    {name: "network"},
	"topology.builtin":            {name: "network"},
	"topology.file":               {name: "network"},
	"topology.down":               {name: "failure"},
	"topology.capacity":           {name: "link capacity", dimension: bandwidthDimension},
	"topology.default_capacity":   {name: "default link capacity", dimension: bandwidthDimension},
	"topology.links.capacity":     {name: "capacity of link", dimension: bandwidthDimension},
	"topology.capacity_scale":     {name: "link capacity", unit: "× nominal"},
	"topology.count":              {name: "parallel links"},
	"topology.k":                  {name: "ports of a switch"},
	"topology.seed":               {name: "seed of the network"},
	"traffic.load":                {name: "offered load", unit: "× the most that fits"},
	"traffic.scale":               {name: "offered load", unit: "× nominal"},
	"traffic.period":              {name: "length of a period", dimension: timeDimension},
	"traffic.adversary.size":      {name: "size of the construction"},
	"traffic.class":               {name: "classes"},
	"traffic.class.erlangs":       {name: "offered load", unit: "Erlangs"},
	"traffic.class.arrival_rate":  {name: "arrival rate", unit: "per unit of time"},
	"traffic.class.bandwidth":     {name: "bandwidth", dimension: bandwidthDimension},
	"traffic.class.min_bandwidth": {name: "least bandwidth", dimension: bandwidthDimension},
	"traffic.class.reserve":       {name: "reserve", dimension: bandwidthDimension},
	"traffic.class.holding":       {name: "mean holding time", dimension: timeDimension},
	"traffic.class.holding.mean":  {name: "mean holding time", dimension: timeDimension},
	"traffic.class.holding.min":   {name: "shortest holding time", dimension: timeDimension},
	"traffic.class.holding.max":   {name: "longest holding time", dimension: timeDimension},
	"traffic.class.holding.shape": {name: "shape of the holding times"},
	"traffic.class.holding.dist":  {name: "holding times"},
	"traffic.class.source.peak":   {name: "peak rate", dimension: bandwidthDimension},
	"traffic.class.source.low":    {name: "rate while off", dimension: bandwidthDimension},
	"traffic.class.source.on":     {name: "mean time on", dimension: timeDimension},
	"traffic.class.source.off":    {name: "mean time off", dimension: timeDimension},
	"traffic.schedule.scale":      {name: "offered load", unit: "× nominal"},
	"traffic.schedule.duration":   {name: "length", dimension: timeDimension},
	"failures.up":                 {name: "mean time to failure", dimension: timeDimension},
	"failures.up.mean":            {name: "mean time to failure", dimension: timeDimension},
	"failures.repair":             {name: "mean time to repair", dimension: timeDimension},
	"failures.repair.mean":        {name: "mean time to repair", dimension: timeDimension},
	"failures.event.at":           {name: "time of the failure", dimension: timeDimension},
	"failures.event.until":        {name: "time of the repair", dimension: timeDimension},
	"failures.event.down":         {name: "failure"},
	"policy.name":                 {name: "policy"},
	"policy.k":                    {name: "number of paths"},
	"policy.reserve":              {name: "trunk reservation", dimension: bandwidthDimension},
	"run.arrivals":                {name: "requests in a replication"},
	"run.duration":                {name: "measured time", dimension: timeDimension},
	"run.warmup":                  {name: "warm-up", dimension: timeDimension},
	"packing.capacity":            {name: "host capacity"},
	"packing.generate":            {name: "number of machines"},
	"packing.generate.count":      {name: "number of machines"},
	"packing.holdout":             {name: "share of time held out"},
	"balancing.generate.levels":   {name: "number of speeds"},
}

// namedTables are the lists of tables whose entries a key may name.
var namedTables = []string{"traffic.class.", "traffic.schedule.", "topology.links.", "failures.event.", "packing.resource.", "policy."}

// wordsOf describes a dotted key. One that is not in the table goes by its last part.
func wordsOf(key string) keyWords {
	if known, ok := wordsOfKeys[key]; ok {
		return known
	}
	last := strings.LastIndexByte(key, '.')
	found, owner := keyWords{name: strings.ReplaceAll(key[last+1:], "_", " ")}, ""
	for _, table := range namedTables {
		rest, ok := strings.CutPrefix(key, table)
		for i := len(rest) - 1; ok && i > 0; i-- { // an entry's name may have dots, and so may the key within it
			known, isKnown := wordsOfKeys[table+rest[i+1:]]
			switch {
			case rest[i] != '.':
			case isKnown:
				found, owner = known, rest[:i]
			case owner == "":
				owner = rest[:i]
			}
		}
	}
	if owner = strings.Trim(owner, `"`); owner != "" && owner != "*" && strings.Trim(owner, "0123456789") != "" {
		found.name += " of " + owner
	}
	found.name = Sanitize(found.name)
	return found
}

// axisUnit is the unit of an axis. Its size is in the unit of the results.
type axisUnit struct {
	name string
	size float64
}

// unitFor returns the multiple of a result's unit that suits values up to largest.
func unitFor(largest float64, unit string) axisUnit {
	sizeOf := map[string]func(string) (float64, bool){"bit/s": units.BandwidthUnit, "s": units.TimeUnit}[unit]
	if sizeOf == nil {
		return axisUnit{Sanitize(unit), 1}
	}
	_, name, _ := strings.Cut(prose.Amount(largest/2.5, unit), " ")
	if size, ok := sizeOf(name); ok {
		return axisUnit{name, size}
	}
	return axisUnit{unit, 1}
}

func (u axisUnit) title(name string) string {
	first, size := utf8.DecodeRuneInString(name)
	if size < len(name) { // a parameter of one letter keeps its case
		name = string(unicode.ToUpper(first)) + name[size:]
	}
	if u.name == "" {
		return name
	}
	return name + " (" + u.name + ")"
}
