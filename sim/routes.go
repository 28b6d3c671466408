package sim

import (
	"math/bits"
	"slices"

	"netsim/topology"
	"netsim/traffic"
)

// route is a path or tree that calls of one class take. Calls share it, so it is checked once,
// a live call is small, and an overflow visits each route on a link and not each call.
type route struct {
	hash           uint64
	start, hops    uint32 // in routeTable.links; no hops marks a free entry
	source, target topology.NodeID
	class          int32
	calls          int32 // live
	overflowing    int32 // how many of its links overflow
}

// treeTarget is the target of a multicast route.
const treeTarget = -1

// minRoutes is how many routes are remembered even if no call is on them.
const minRoutes = 2048

// routeTable holds the routes of all live calls, and some recent ones.
type routeTable struct {
	routes       []route
	limit        int               // the length of routes at which those without calls are evicted
	free         []int32           // unused positions in routes
	slots        []int32           // a hash table with linear probing: 1 + a position in routes, or 0
	links, spare []topology.LinkID // all routes' links end to end, and a buffer for compacting them
	latest       [minRoutes]int32  // by pair and class, which may collide: the route last taken
	// onLink lists the routes over each link. It is nil until a link overflows.
	onLink [][]int32
}

// newRouteTable begins with one free entry, so that the zeros in latest are valid positions that match no route.
func newRouteTable() routeTable {
	return routeTable{routes: make([]route, 1), free: []int32{0}, limit: minRoutes, slots: make([]int32, 2*minRoutes)}
}

func (t *routeTable) linksOf(r *route) []topology.LinkID { return t.links[r.start : r.start+r.hops] }

// foldHash mixes a word into a hash: a multiplication by 2^64 / the golden ratio, and a swap of the halves.
func foldHash(hash, word uint64) uint64 {
	return bits.RotateLeft64((hash^word)*0x9e3779b97f4a7c15, 32)
}

func hashRoute(r *traffic.Request, links []topology.LinkID) uint64 {
	hash := foldHash(uint64(r.Source)<<32, uint64(r.Class)+1)
	for _, link := range links {
		hash = foldHash(hash, uint64(link))
	}
	return hash
}

// find returns the position of a known route, or -1.
func (t *routeTable) find(hash uint64, r *traffic.Request, target topology.NodeID, links []topology.LinkID) int32 {
	for slot := hash; ; slot++ {
		id := t.slots[slot&uint64(len(t.slots)-1)] - 1
		if id < 0 || t.routes[id].hash == hash && t.matches(id, r, target, links) {
			return id
		}
	}
}

// latestFor returns the place that remembers the last route of r's pair and class.
func (t *routeTable) latestFor(r *traffic.Request, nodes int) *int32 {
	return &t.latest[uint((r.Class*nodes+int(r.Source))*nodes+int(r.Target))%minRoutes]
}

// matches reports whether route id has these links and this target, and the source and class of r.
func (t *routeTable) matches(id int32, r *traffic.Request, target topology.NodeID, links []topology.LinkID) bool {
	known := &t.routes[id]
	return known.source == r.Source && known.target == target && int(known.class) == r.Class && slices.Equal(t.linksOf(known), links)
}

// add stores a new route with its links and returns its position.
func (t *routeTable) add(r route, links []topology.LinkID) int32 {
	if len(t.free) == 0 && len(t.routes) >= t.limit {
		t.evictUnused()
	}
	r.start, r.hops = uint32(len(t.links)), uint32(len(links))
	t.links = append(t.links, links...)
	id := int32(len(t.routes))
	if last := len(t.free) - 1; last >= 0 {
		id, t.free = t.free[last], t.free[:last]
		t.routes[id] = r
	} else {
		t.routes = append(t.routes, r)
	}
	t.index(id)
	return id
}

// index adds a route to the hash table and to onLink.
func (t *routeTable) index(id int32) {
	mask := uint64(len(t.slots) - 1)
	slot := t.routes[id].hash & mask
	for t.slots[slot] != 0 {
		slot = (slot + 1) & mask
	}
	t.slots[slot] = id + 1
	t.listOnLinks(id)
}

func (t *routeTable) listOnLinks(id int32) {
	if t.onLink == nil {
		return
	}
	for _, link := range t.linksOf(&t.routes[id]) {
		t.onLink[link] = append(t.onLink[link], id)
	}
}

// routesOver returns the routes that cross a link. The first call builds onLink, which takes the number of links.
func (t *routeTable) routesOver(link topology.LinkID, numLinks int) []int32 {
	if t.onLink == nil {
		t.onLink = make([][]int32, numLinks)
		for id := range t.routes {
			t.listOnLinks(int32(id))
		}
	}
	return t.onLink[link]
}

// evictUnused frees the routes without calls; the others keep their positions.
// Afterwards there is room for at least half as many new routes as were kept.
func (t *routeTable) evictUnused() {
	if t.onLink != nil {
		for _, link := range t.links {
			t.onLink[link] = t.onLink[link][:0]
		}
	}
	kept := t.spare[:0]
	for id := range t.routes {
		r := &t.routes[id]
		if r.calls == 0 {
			r.hops = 0
			t.free = append(t.free, int32(id))
		}
		links := t.linksOf(r)
		r.start = uint32(len(kept))
		kept = append(kept, links...)
	}
	t.links, t.spare = kept, t.links
	if live := len(t.routes) - len(t.free); live+live/2 > t.limit {
		t.limit = 2 * live
	}
	if len(t.slots) < 2*t.limit {
		t.slots = make([]int32, 1<<bits.Len(uint(2*t.limit)))
	}
	clear(t.slots)
	for id := range t.routes {
		if t.routes[id].hops > 0 {
			t.index(int32(id))
		}
	}
}
