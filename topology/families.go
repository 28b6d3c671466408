package topology

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"netsim/internal/base/portable"
	"netsim/internal/base/random"
	"netsim/internal/input"
)

func parallel(d draft, s Sizes) {
	for range s.Count {
		d.join(0, 1)
	}
}

func line(d draft, s Sizes) { grid(d, Sizes{Rows: 1, Columns: s.Nodes}) }

func ring(d draft, s Sizes) {
	for i := range s.Nodes {
		d.join(i, (i+1)%s.Nodes)
	}
}

func star(d draft, s Sizes) {
	for i := 1; i < s.Nodes; i++ {
		d.join(0, i)
	}
}

func measureGrid(s Sizes) (nodes, links float64, err error) {
	rows, columns := float64(s.Rows), float64(s.Columns)
	if nodes = rows * columns; nodes < 2 {
		return 0, 0, fmt.Errorf("needs 2 or more rows or columns, not %d", s.Rows)
	}
	return nodes, float64(rows*(columns-1)) + float64(columns*(rows-1)), nil
}

func grid(d draft, s Sizes) {
	for i := range d.Nodes {
		row, column := i/s.Columns, i%s.Columns
		d.place(i, float64(column), float64(s.Rows-1-row))
		if column+1 < s.Columns {
			d.join(i, i+1)
		}
		if row+1 < s.Rows {
			d.join(i, i+s.Columns)
		}
	}
}

func complete(d draft, s Sizes) {
	for i := range s.Nodes {
		for j := i + 1; j < s.Nodes; j++ {
			d.join(i, j)
		}
	}
}

func measureFatTree(s Sizes) (nodes, links float64, err error) {
	if s.K%2 != 0 {
		return 0, 0, fmt.Errorf("needs an even k, not %d", s.K)
	}
	k := float64(s.K)
	return k * k * (k + 5) / 4, 3 * k * k * k / 4, nil
}

// fatTree follows Al-Fares, Loukissas and Vahdat, "A Scalable, Commodity Data Center Network Architecture".
func fatTree(d draft, s Sizes) {
	half := s.K / 2
	counts := []int{s.K * half * half, s.K * half, s.K * half, half * half}
	first := make([]int, len(counts)+1)
	for level, role := range []string{"host", "edge", "aggregation", "core"} {
		first[level+1] = first[level] + counts[level]
		for i := range counts[level] {
			d.Nodes[first[level]+i].Name = role + strconv.Itoa(i)
			d.place(first[level]+i, (float64(i)+0.5)/float64(counts[level]), float64(level)/4)
		}
	}
	edge, aggregation, core := first[1], first[2], first[3]
	for host := range counts[0] {
		d.join(host, edge+host/half)
	}
	for i := range counts[1] {
		for port := range half {
			d.join(edge+i, aggregation+i/half*half+port)
		}
	}
	for i := range counts[2] {
		for port := range half {
			d.join(aggregation+i, core+i%half*half+port)
		}
	}
}

// maxWaxmanTrials bounds beta times the number of pairs, to which Waxman's time is proportional.
const maxWaxmanTrials = 5e8

// measureWaxman estimates the links from a sample of pairs, so that too many are refused at once.
func measureWaxman(s Sizes) (nodes, links float64, err error) {
	if nodes, _, err = byNodes(2, linksOfTree)(s); err != nil {
		return 0, 0, err
	}
	trials := s.Beta * nodes * (nodes - 1) / 2
	if trials > maxWaxmanTrials {
		return 0, 0, fmt.Errorf("would try %.3g pairs of nodes, and the limit is %g; lower beta or nodes", trials, maxWaxmanTrials)
	}
	const samples = 1000
	stream, sum := random.New(0, 0, "waxman size"), 0.0
	for range samples {
		sum += reach(stream.Float()-stream.Float(), stream.Float()-stream.Float(), s.Alpha)
	}
	return nodes, trials * sum / samples, nil
}

func reach(dx, dy, alpha float64) float64 {
	return portable.Exp(-math.Sqrt(float64(dx*dx)+float64(dy*dy)) / (alpha * math.Sqrt2))
}

// waxman follows Waxman, "Routing of Multipoint Connections". Geometric jumps
// pass over the pairs that fail the first factor, beta.
func waxman(ctx context.Context, d draft, s Sizes) error {
	stream := random.New(s.Seed, 0, "waxman")
	for i := range d.Nodes {
		d.place(i, stream.Float(), stream.Float())
	}
	rate := math.Inf(1)
	if s.Beta < 1 {
		rate = -portable.Log1p(-s.Beta)
	}
	jump := func() int { return 1 + int(min(stream.Exp()/rate, float64(s.Nodes))) }
	for i, from := range d.Nodes {
		for j := i + jump(); j < s.Nodes; j += jump() {
			if stream.Float() < reach(from.X-d.Nodes[j].X, from.Y-d.Nodes[j].Y, s.Alpha) {
				d.join(i, j)
			}
		}
		if len(d.Links) > input.MaxLinks {
			return tooManyLinks(float64(len(d.Links)))
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

func measureBarabasiAlbert(s Sizes) (nodes, links float64, err error) {
	if s.Nodes <= s.Attach {
		return 0, 0, fmt.Errorf("needs more nodes than attach = %d, not %d", s.Attach, s.Nodes)
	}
	return float64(s.Nodes), float64(s.Attach) * float64(s.Nodes-s.Attach), nil
}

// barabasiAlbert follows Barabási and Albert, "Emergence of Scaling in Random Networks", from a star.
// The end of a random link is a node drawn in proportion to its degree.
func barabasiAlbert(ctx context.Context, d draft, s Sizes) error {
	stream := random.New(s.Seed, 0, "barabasi-albert")
	star(d, Sizes{Nodes: s.Attach + 1})
	chosenBy := make([]int, s.Nodes)
	for node := s.Attach + 1; node < s.Nodes && ctx.Err() == nil; node++ {
		earlier := slices.Clip(d.Links)
		for len(d.Links) < len(earlier)+s.Attach {
			end := stream.Below(2 * len(earlier))
			other := earlier[end/2].Source
			if end%2 == 1 {
				other = earlier[end/2].Target
			}
			if chosenBy[other] != node {
				chosenBy[other] = node
				d.join(int(other), node)
			}
		}
	}
	return ctx.Err()
}
