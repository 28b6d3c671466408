package sweep

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"

	"netsim/experiment/result"
	"netsim/internal/base/fault"
	"netsim/internal/base/parallel"
	"netsim/internal/report"
)

// Shard is one of Count shares of some points. The zero Shard is all of them.
// A pointer to one is the value of a command-line flag.
type Shard struct{ Index, Count int }

// Set reads "I/N".
func (s *Shard) Set(text string) error {
	index, count, _ := strings.Cut(text, "/")
	var indexErr, countErr error
	s.Index, indexErr = strconv.Atoi(index)
	s.Count, countErr = strconv.Atoi(count)
	if indexErr != nil || countErr != nil || s.Index < 0 || s.Index >= s.Count {
		return errors.New("write I/N with I from 0 to N-1, such as 0/4")
	}
	return nil
}

func (s *Shard) String() string {
	if s.Count == 0 {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.Index, s.Count)
}

// Type names the flag's value in help texts.
func (*Shard) Type() string { return "I/N" }

// Of returns the shard's share of points. They are dealt in rounds, each
// starting one shard later, so that no shard gets all of one costly value.
func (s Shard) Of(points []int) []int {
	if s.Count == 0 {
		return points
	}
	var share []int
	for i, point := range points {
		if (i%s.Count+i/s.Count)%s.Count == s.Index {
			share = append(share, point)
		}
	}
	return share
}

// Points returns the numbers of all points, in the order of the grid.
func (p *Plan) Points() []int {
	points := make([]int, p.Size())
	for i := range points {
		points[i] = i
	}
	return points
}

// List names points in a form that only an equal plan can read back.
func (p *Plan) List(points []int) []byte {
	var list []byte
	for _, point := range points {
		list = fmt.Appendln(list, p.ids[point])
	}
	return list
}

func (p *Plan) byID() map[pointID]int {
	byID := make(map[pointID]int, p.Size())
	for point, id := range p.ids {
		byID[id] = point
	}
	return byID
}

// Listed undoes [Plan.List].
func (p *Plan) Listed(list []byte) ([]int, error) {
	byID := p.byID()
	var points []int
	for name := range strings.FieldsSeq(string(list)) {
		id, _ := parseID(name)
		point, ok := byID[id]
		if !ok {
			return nil, fault.BadInputf("the scenario, or a file or program of it, is not what was submitted; submit the sweep again")
		}
		points = append(points, point)
	}
	return points, nil
}

// Missing returns those of points that have no whole result, and forgets their
// failures and damaged files: they are about to be tried again.
func (f *Folder) Missing(ctx context.Context, points []int) ([]int, error) {
	stored := make([]bool, f.plan.Size())
	err := parallel.ForEach(ctx, len(points), f.plan.workers, func(i int) error {
		point := points[i]
		switch _, err := f.readResult(point); {
		case errors.Is(err, errDamaged):
			return removeAll(f.path(point, resultSuffix), f.path(point, errorSuffix))
		case errors.Is(err, fs.ErrNotExist):
			return removeAll(f.path(point, errorSuffix))
		default:
			stored[point] = true
			return err
		}
	})
	return slices.DeleteFunc(slices.Clone(points), func(point int) bool { return stored[point] }), err
}

// Unsettled returns those of points that have neither a result nor a failure. It reads no file.
func (f *Folder) Unsettled(points []int) []int {
	return slices.DeleteFunc(slices.Clone(points), f.settled)
}

// Complete reports whether no point of the plan is unsettled.
func (f *Folder) Complete() bool {
	for point := f.plan.Size() - 1; point >= 0; point-- { // the last are the likeliest to be missing
		if !f.settled(point) {
			return false
		}
	}
	return true
}

func (f *Folder) settled(point int) bool {
	return f.has(point, resultSuffix) || f.has(point, errorSuffix)
}

// Failures counts those of points that have failed.
func (f *Folder) Failures(points []int) (count int) {
	for _, point := range points {
		if !f.has(point, resultSuffix) && f.has(point, errorSuffix) {
			count++
		}
	}
	return count
}

func (f *Folder) has(point int, suffix string) bool {
	_, err := os.Stat(f.path(point, suffix))
	return err == nil
}

var errDamaged = errors.New("damaged; run the sweep again without --shard to replace it")

func (f *Folder) readResult(point int) (*result.Result, error) {
	path := f.path(point, resultSuffix)
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var stored result.Result
	if json.Unmarshal(content, &stored) != nil || stored.Schema != result.Schema {
		return nil, fmt.Errorf("%s is %w", path, errDamaged)
	}
	stored.Name = f.plan.head.Name
	return &stored, nil
}

func (f *Folder) readPoint(point int) (result.Point, error) {
	stored, err := f.readResult(point)
	p := result.Point{Values: f.plan.grid.values(point), Result: stored}
	if errors.Is(err, fs.ErrNotExist) {
		var failure []byte
		failure, err = os.ReadFile(f.path(point, errorSuffix))
		p.Error = cmp.Or(string(failure), "failed")
	}
	return p, err
}

// Results returns the whole of a complete sweep. It holds only a few points at a time.
func (f *Folder) Results(ctx context.Context) *report.Document {
	return report.OfSweep(f.plan.head, func(yield func(result.Point, error) bool) {
		for batch := range slices.Chunk(f.plan.Points(), readBatch) {
			read := make([]result.Point, len(batch))
			err := parallel.ForEach(ctx, len(batch), f.plan.workers, func(i int) (err error) {
				read[i], err = f.readPoint(batch[i])
				return err
			})
			for _, point := range read {
				if !yield(point, err) || err != nil {
					return
				}
			}
		}
	})
}

// readBatch is how many points are decoded in parallel.
const readBatch = 32
