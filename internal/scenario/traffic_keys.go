package scenario

import (
	"slices"

	"netsim/internal/scenario/config"
)

var trafficKey = config.Key{Name: "traffic", Types: config.Table, Doc: "The requests", Keys: append([]config.Key{
	{Name: "scale", Types: config.Number, Default: "1", Group: "level", Doc: "Multiplies every arrival rate"},
	{Name: "load", Types: config.Number, Group: "level", Doc: "Scales the rates until the optimal congestion is this value"},
	{
		Name: "schedule", Types: config.Tables | config.List | config.Path, Keys: periodKeys, NamedBy: []string{"name"},
		Doc: "Periods that repeat: a table each, a list of scales, a file of demands over time, or a folder with a matrix each",
	},
	{Name: "period", Types: config.Time, Doc: "The duration of each period of the schedule that gives none"},
	{Name: "trace", Types: config.Path, Group: originGroup, Doc: "A table of requests to replay"},
	{Name: "class", Types: config.Tables, Group: originGroup, Keys: classKeys, NamedBy: []string{"name"}, Doc: "A kind of call that arrives as a Poisson process"},
	adversaryKey(),
}, demandKeys...)}

// originGroup holds the keys of which one says where requests come from.
const originGroup = "origin"

const pairsTypes = config.Text | config.Path | config.List

var periodKeys = append([]config.Key{
	{Name: "name", Types: config.Text, Doc: "Names the period in results and dotted keys"},
	{Name: "duration", Types: config.Time, Doc: "How long the period lasts"},
	{Name: "scale", Types: config.Number | config.Table, Open: true, Default: "1", Doc: "Multiplies the arrival rates, or those of the classes that a table names"},
	{Name: "pairs", Types: pairsTypes, Group: "pairs", Doc: "Replaces every class's pairs"},
	{Name: "matrix", Types: pairsTypes, Group: "pairs", Doc: "A file of demands that replaces every class's pairs"},
}, demandKeys...)

var classKeys = append([]config.Key{
	{Name: "name", Types: config.Text, Default: `"calls"`, Doc: "Names the class in results and dotted keys"},
	{Name: "erlangs", Types: config.Number, Group: "rate", Doc: "The class's total arrival rate times its mean holding time"},
	{Name: "arrival_rate", Types: config.Number, Group: "rate", Doc: "The class's total arrivals per unit of time"},
	{Name: "pairs", Types: pairsTypes, Default: `"uniform"`, Group: "pairs", Doc: `Who calls whom: "uniform", "gravity", "demands", or a list such as [["A", "B"]]`},
	{Name: "matrix", Types: pairsTypes, Group: "pairs", Doc: "A file of demands, offered as mean bandwidth unless the class gives its total"},
	{
		Name: "holding", Types: config.Time | config.Text | config.Table, Default: "1", Choices: []string{permanent},
		Doc: `The mean of an exponential holding time, "permanent", or a distribution`, Shorthand: "mean",
		Keys: distributionKeys,
	},
	{Name: "bandwidth", Types: config.Bandwidth, Default: "1", Group: "source", Doc: "A call's constant rate"},
	{Name: "source", Types: config.Table, Group: "source", Doc: "A source that sends at two rates in turn, for exponential times", Keys: []config.Key{
		{Name: "peak", Types: config.Bandwidth, Required: true, Doc: "The rate while on"},
		{Name: "low", Types: config.Bandwidth, Default: "0", Doc: "The rate while off"},
		{Name: "on", Types: config.Time, Required: true, Doc: "The mean time on"},
		{Name: "off", Types: config.Time, Required: true, Doc: "The mean time off"},
	}},
	{Name: "profit", Types: config.Number, Default: "1", Doc: "What a call earns per unit of mean bandwidth and of time"},
	{Name: "targets", Types: config.Integer, Doc: "The number of targets of a multicast request"},
	{
		Name: "link_factors", Types: config.Text | config.Tables, Doc: "Multiplies the class's rates by link: a link attribute's name, or a list",
		Keys: append(slices.Clone(linkKeys),
			config.Key{Name: "factor", Types: config.Number | config.Text, Required: true, Choices: []string{barred}, Doc: `A multiplier, or "barred"`}),
	},
	{Name: "profile", Types: config.List, Doc: "The relative rate in each of a call's equal parts; bandwidth is their mean"},
	{Name: "min_bandwidth", Types: config.Bandwidth, Doc: "The least that a policy may grant in place of bandwidth; the call earns in proportion"},
	{Name: "setup_cost", Types: config.Number, Doc: "Taken from an accepted call's profit for each link of its route"},
	{Name: "priority", Types: config.Integer, Doc: "A call may pre-empt those of a lower priority; 0 by default"},
	{Name: "reserve", Types: config.Bandwidth, Doc: "What calls of other classes must leave free on each link, unless their priority is higher"},
}, demandKeys...)

var distributionKeys = []config.Key{
	{Name: "dist", Types: config.Text, Default: `"exponential"`, Choices: []string{"exponential", "deterministic", "uniform", "pareto", "lognormal", "weibull"}, Doc: "The distribution"},
	{Name: "mean", Types: config.Time, Doc: "The mean, after truncation; 1 by default"},
	{Name: "shape", Types: config.Number, Doc: "Pareto's tail index, Weibull's exponent, or the standard deviation of a lognormal's logarithm"},
	{Name: "min", Types: config.Time, Doc: "The shortest uniform time"},
	{Name: "max", Types: config.Time, Doc: "The longest time; a longer one is drawn again"},
}

var linkKeys = []config.Key{
	{Name: "link", Types: config.Integer, Doc: "A link's position, from 0"},
	{Name: "source", Types: config.Text | config.Integer, Doc: "With target, names all links from one node to another"},
	{Name: "target", Types: config.Text | config.Integer, Doc: "The other end"},
}
