package scenario

import "netsim/internal/scenario/config"

// inlineAttributes are the numbers that an inline link may have beside its capacity.
var inlineAttributes = []string{"weight", "length", "delay", "cost"}

// Builtins holds the summary of each built-in network.
var Builtins = []config.Variant{
	{Name: "nsfnet", Doc: "The NSFNET backbone of the routing literature: 14 nodes, named 0 to 13, and 21 links"},
	{Name: "abilene", Doc: "Internet2's Abilene backbone: 11 nodes, named by city, and 14 links"},
}

// BuiltinNetworks returns the names of the built-in networks.
func BuiltinNetworks() (names []string) {
	for _, builtin := range Builtins {
		names = append(names, builtin.Name)
	}
	return names
}

func sizeKey(name, doc string) config.Key {
	return config.Key{Name: name, Types: config.Integer, Required: true, Doc: doc}
}

func generator(name, doc string, keys ...config.Key) config.Variant {
	return config.Variant{Name: name, Doc: doc, Keys: keys}
}

var (
	nodesKey = sizeKey("nodes", "The number of nodes")
	seedKey  = config.Key{Name: "seed", Types: config.Integer, Default: "1", Doc: "Picks the random network; the scenario's seed changes only the traffic"}
)

// Generators declares the keys of each family that [topology.Generate] knows.
var Generators = []config.Variant{
	generator("parallel", "Two nodes joined by parallel links", sizeKey("count", "The number of parallel links")),
	generator("line", "Nodes in a row", nodesKey),
	generator("ring", "Nodes in a cycle", nodesKey),
	generator("star", "Node 0 joined to each of the others", nodesKey),
	generator("grid", "A rectangular mesh, numbered row by row", sizeKey("rows", "The number of rows"), sizeKey("columns", "The number of columns")),
	generator("complete", "A link between every two nodes", nodesKey),
	generator("fat-tree", "The three-level data-centre network, with k³/4 hosts", sizeKey("k", "The ports of a switch; even")),
	generator("waxman", "Random points in a square, joined with probability beta × exp(−distance / (alpha × diagonal))", nodesKey,
		config.Key{Name: "alpha", Types: config.Number, Default: "0.4", Doc: "The reach of links, as a share of the diagonal"},
		config.Key{Name: "beta", Types: config.Number, Default: "0.4", Doc: "The probability of a link between two nodes at one place"}, seedKey),
	generator("barabasi-albert", "Each new node joins earlier ones, chosen in proportion to their degree", nodesKey,
		config.Key{Name: "attach", Types: config.Integer, Default: "2", Doc: "The links that each new node brings"}, seedKey),
}

func topologyKey() config.Key {
	const origin = "origin"
	link := []config.Key{
		{Name: "source", Types: config.Text | config.Integer, Required: true, Doc: "The node at one end"},
		{Name: "target", Types: config.Text | config.Integer, Required: true, Doc: "The node at the other end"},
		{Name: "capacity", Types: config.Bandwidth, Doc: "The link's capacity"},
	}
	for _, name := range inlineAttributes {
		link = append(link, config.Key{Name: name, Types: config.Number, Doc: "A number that a policy can route by"})
	}
	return config.Key{
		Name: "topology", Types: config.Table, Doc: "The network", Selector: "generator", Variants: Generators,
		Keys: append([]config.Key{
			{Name: "builtin", Types: config.Text, Group: origin, Choices: BuiltinNetworks(), Doc: "A network that ships with netsim"},
			{Name: "file", Types: config.Path, Group: origin, Doc: "A network file in any format that netsim reads"},
			{Name: "generator", Types: config.Text, Group: origin, Doc: "A family of networks, with its sizes beside it"},
			{Name: "links", Types: config.Tables, Group: origin, Keys: link, Doc: "The links, written out"},
			{Name: "capacity", Types: config.Bandwidth, Doc: "The capacity of every link, whatever the file says"},
			{Name: "default_capacity", Types: config.Bandwidth, Doc: "The capacity of the links that have none"},
			{Name: "capacity_scale", Types: config.Number, Default: "1", Doc: "Multiplies every capacity"},
			{Name: "capacity_attribute", Types: config.Text | config.Integer, Doc: "The attribute or column of the file that holds capacities"},
			{Name: "directed", Types: config.Flag, Doc: "Whether a link carries calls only from its source to its target; by default, as the file says"},
			{Name: "largest_component", Types: config.Flag, Default: "false", Doc: "Keep only the connected part with the most nodes"},
			{Name: "duplex", Types: config.Text, Default: `"shared"`, Choices: []string{"shared", "full"}, Doc: "Whether an undirected link's capacity is shared by its two directions, or each has it in full"},
			downKey("The links and nodes that are down throughout the run"),
			upgradeKey(),
		}, readingKeys...),
	}
}
