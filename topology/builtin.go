package topology

// builtin is a network that ships with netsim.
type builtin struct {
	sites []site
	links [][2]int
}

type site struct {
	name                string
	longitude, latitude float64
}

func (net builtin) generator() generator {
	count := func(Sizes) (float64, float64, error) { return float64(len(net.sites)), float64(len(net.links)), nil }
	return generator{count, infallible(func(b builder, _ Sizes) {
		for i, s := range net.sites {
			b.Nodes[i] = Node{Name: s.name, X: s.longitude, Y: s.latitude, Located: true}
		}
		for _, link := range net.links {
			b.join(link[0], link[1])
		}
	})}
}

var nsfnet = builtin{
	sites: []site{
		{"0", -122.33, 47.61}, // Seattle
		{"1", -122.14, 37.44}, // Palo Alto
		{"2", -117.16, 32.72}, // San Diego
		{"3", -111.89, 40.76}, // Salt Lake City
		{"4", -105.27, 40.01}, // Boulder
		{"5", -95.37, 29.76},  // Houston
		{"6", -96.70, 40.81},  // Lincoln
		{"7", -88.24, 40.12},  // Champaign
		{"8", -80.00, 40.44},  // Pittsburgh
		{"9", -84.39, 33.75},  // Atlanta
		{"10", -83.74, 42.28}, // Ann Arbor
		{"11", -76.50, 42.44}, // Ithaca
		{"12", -76.94, 38.98}, // College Park
		{"13", -74.66, 40.35}, // Princeton
	},
	links: [][2]int{
		{0, 1}, {0, 2}, {0, 7}, {1, 2}, {1, 3}, {2, 5}, {3, 4}, {3, 10}, {4, 5}, {4, 6}, {5, 9},
		{5, 12}, {6, 7}, {7, 8}, {8, 9}, {8, 11}, {8, 13}, {10, 11}, {10, 13}, {11, 12}, {12, 13},
	},
}

var abilene = builtin{
	sites: []site{
		{"New York", -74.01, 40.71},
		{"Chicago", -87.65, 41.85},
		{"Washington DC", -77.04, 38.90},
		{"Seattle", -122.33, 47.61},
		{"Sunnyvale", -122.04, 37.37},
		{"Los Angeles", -118.24, 34.05},
		{"Denver", -104.98, 39.74},
		{"Kansas City", -94.63, 39.11},
		{"Houston", -95.37, 29.76},
		{"Atlanta", -84.39, 33.75},
		{"Indianapolis", -86.16, 39.77},
	},
	links: [][2]int{
		{0, 1}, {0, 2}, {1, 10}, {2, 9}, {3, 4}, {3, 6}, {4, 5}, {4, 6}, {5, 8}, {6, 7}, {7, 8}, {7, 10}, {8, 9}, {9, 10},
	},
}
