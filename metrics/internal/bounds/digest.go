package bounds

import (
	"crypto/sha256"
	"encoding/binary"
	"math"

	"netsim/internal/base/cache"
	"netsim/topology"
)

// digest stands for all that a solution depends on.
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

// once computes a value for the first scenario that needs it.
func once[V any](b *Bounds, key digest, compute func() (V, error)) (V, error) {
	return cache.Get(b.solved, key, func() (V, error) { return cache.Get(b.scenario.Cache, key, compute) })
}

// coarse drops the last bits of x, in which ratios that should be equal differ.
// The solver's padding covers the change, which is below 1e-11 of x.
func coarse(x float64) float64 {
	const dropped = 16
	return math.Float64frombits((math.Float64bits(x) + 1<<(dropped-1)) >> dropped << dropped)
}
