package bounds

import (
	"crypto/sha256"
	"encoding/binary"
	"math"

	"netsim/internal/base/cache"
	"netsim/topology"
)

// digest is a cache key: a hash of everything that a solution depends on.
type digest [sha256.Size]byte

func digestOf(net *topology.Network) digest {
	values := []float64{float64(net.NumNodes()), 0}
	if net.Directed() {
		values[1] = 1
	}
	for id := range topology.LinkID(net.NumLinks()) {
		link := net.Link(id)
		values = append(values, float64(link.Source), float64(link.Target), link.Capacity)
	}
	return digest{}.with(values...)
}

func (d digest) with(values ...float64) digest {
	data := d[:]
	for _, value := range values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(value))
	}
	return sha256.Sum256(data)
}

func (d digest) withWord(word uint64) digest {
	return sha256.Sum256(binary.LittleEndian.AppendUint64(d[:], word))
}

// cached returns the cached value for a key, and computes it only if no scenario of the sweep has done so.
func cached[V any](b *Bounds, key digest, compute func() (V, error)) (V, error) {
	return cache.Get(b.solved, key, func() (V, error) { return cache.Get(b.scenario.Cache, key, compute) })
}
