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

func parallel(b builder, s Sizes) {
	for range s.Count {
		b.join(0, 1)
	}
}

func line(b builder, s Sizes) { grid(b, Sizes{Rows: 1, Columns: s.Nodes}) }

func ring(b builder, s Sizes) {
	for i := range s.Nodes {
		b.join(i, (i+1)%s.Nodes)
	}
}

func star(b builder, s Sizes) {
	for i := 1; i < s.Nodes; i++ {
		b.join(0, i)
	}
}

func countGrid(s Sizes) (nodes, links float64, err error) {
	rows, columns := float64(s.Rows), float64(s.Columns)
	if rows*columns < 2 {
		return 0, 0, fmt.Errorf("needs 2 or more rows or columns, not %d", s.Rows)
	}
	return rows * columns, float64(rows*(columns-1)) + float64(columns*(rows-1)), nil
}

func grid(b builder, s Sizes) {
	for i := range b.Nodes {
		row, column := i/s.Columns, i%s.Columns
		b.place(i, float64(column), float64(s.Rows-1-row))
		if column+1 < s.Columns {
			b.join(i, i+1)
		}
		if row+1 < s.Rows {
			b.join(i, i+s.Columns)
		}
	}
}

func complete(b builder, s Sizes) {
	for i := range s.Nodes {
		for j := i + 1; j < s.Nodes; j++ {
			b.join(i, j)
		}
	}
}

func countFatTree(s Sizes) (nodes, links float64, err error) {
	if s.K%2 != 0 {
		return 0, 0, fmt.Errorf("needs an even k, not %d", s.K)
	}
	k := float64(s.K)
	return k * k * (k + 5) / 4, 3 * k * k * k / 4, nil
}

// fatTree follows Al-Fares, Loukissas and Vahdat, "A Scalable, Commodity Data Center Network Architecture".
func fatTree(b builder, s Sizes) {
	half := s.K / 2
	counts := []int{s.K * half * half, s.K * half, s.K * half, half * half}
	first := make([]int, len(counts)+1)
	for level, role := range []string{"host", "edge", "aggregation", "core"} {
		first[level+1] = first[level] + counts[level]
		for i := range counts[level] {
			b.Nodes[first[level]+i].Name = role + strconv.Itoa(i)
			b.place(first[level]+i, (float64(i)+0.5)/float64(counts[level]), float64(level)/4)
		}
	}
	edge, aggregation, core := first[1], first[2], first[3]
	for host := range counts[0] {
		b.join(host, edge+host/half)
	}
	for i := range counts[1] {
		for port := range half {
			b.join(edge+i, aggregation+i/half*half+port)
		}
	}
	for i := range counts[2] {
		for port := range half {
			b.join(aggregation+i, core+i%half*half+port)
		}
	}
}

// maxWaxmanTrials bounds beta times the number of pairs, to which Waxman's time is proportional.
const maxWaxmanTrials = 5e8

// countWaxman estimates the links from a sample of pairs, so that too many are refused at once.
func countWaxman(s Sizes) (nodes, links float64, err error) {
	nodes, _, err = countByNodes(2, linksOfTree)(s)
	if err != nil {
		return 0, 0, err
	}
	trials := s.Beta * nodes * (nodes - 1) / 2
	if trials > maxWaxmanTrials {
		return 0, 0, fmt.Errorf("would try %.3g pairs of nodes, and the limit is %g; lower beta or nodes", trials, maxWaxmanTrials)
	}
	const samples = 1000
	stream, sum := random.New(0, 0, "waxman size"), 0.0
	for range samples {
		sum += waxmanDecay(stream.Float()-stream.Float(), stream.Float()-stream.Float(), s.Alpha)
	}
	return nodes, trials * sum / samples, nil
}

func waxmanDecay(dx, dy, alpha float64) float64 {
	return portable.Exp(-math.Sqrt(float64(dx*dx)+float64(dy*dy)) / (alpha * math.Sqrt2))
}

// waxman follows Waxman, "Routing of Multipoint Connections": a pair is linked with probability beta x waxmanDecay.
// To save a draw for each pair, it skips a geometric number of pairs to the next one that passes the test of beta.
func waxman(ctx context.Context, b builder, s Sizes) error {
	stream := random.New(s.Seed, 0, "waxman")
	for i := range b.Nodes {
		b.place(i, stream.Float(), stream.Float())
	}
	rate := math.Inf(1)
	if s.Beta < 1 {
		rate = -portable.Log1p(-s.Beta)
	}
	jump := func() int { return 1 + int(min(stream.Exp()/rate, float64(s.Nodes))) }
	for i, from := range b.Nodes {
		for j := i + jump(); j < s.Nodes; j += jump() {
			if stream.Float() < waxmanDecay(from.X-b.Nodes[j].X, from.Y-b.Nodes[j].Y, s.Alpha) {
				b.join(i, j)
			}
		}
		if len(b.Links) > input.MaxLinks {
			return tooManyLinks(float64(len(b.Links)))
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

func countBarabasiAlbert(s Sizes) (nodes, links float64, err error) {
	if s.Nodes <= s.Attach {
		return 0, 0, fmt.Errorf("needs more nodes than attach = %d, not %d", s.Attach, s.Nodes)
	}
	return float64(s.Nodes), float64(s.Attach) * float64(s.Nodes-s.Attach), nil
}

// barabasiAlbert follows Barabási and Albert, "Emergence of Scaling in Random Networks", starting from a star.
// Taking a random end of a random link draws a node in proportion to its degree.
func barabasiAlbert(ctx context.Context, b builder, s Sizes) error {
	stream := random.New(s.Seed, 0, "barabasi-albert")
	star(b, Sizes{Nodes: s.Attach + 1})
	chosenBy := make([]int, s.Nodes)
	for node := s.Attach + 1; node < s.Nodes && ctx.Err() == nil; node++ {
		earlier := slices.Clip(b.Links)
		for len(b.Links) < len(earlier)+s.Attach {
			end := stream.Below(2 * len(earlier))
			other := earlier[end/2].Source
			if end%2 == 1 {
				other = earlier[end/2].Target
			}
			if chosenBy[other] != node {
				chosenBy[other] = node
				b.join(int(other), node)
			}
		}
	}
	return ctx.Err()
}
