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

	"netsim/experiment/result"
	"netsim/internal/base/parallel"
	"netsim/internal/report"
)

// Missing returns those of points that have no readable result. It deletes their stored
// failures and damaged files, since they are about to be run again.
func (f *Folder) Missing(ctx context.Context, points []int) ([]int, error) {
	stored := make([]bool, f.sweep.Size())
	err := parallel.ForEach(ctx, len(points), f.sweep.workers, func(i int) error {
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

// Pending returns those of points that have neither a result nor a failure. It only checks that files exist.
func (f *Folder) Pending(points []int) []int {
	return slices.DeleteFunc(slices.Clone(points), f.finished)
}

// Complete reports whether every point has a result or a failure.
func (f *Folder) Complete() bool {
	for point := f.sweep.Size() - 1; point >= 0; point-- { // the last are the likeliest to be missing
		if !f.finished(point) {
			return false
		}
	}
	return true
}

func (f *Folder) finished(point int) bool {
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
	stored.Name = f.sweep.head.Name
	return &stored, nil
}

func (f *Folder) readPoint(point int) (result.Point, error) {
	stored, err := f.readResult(point)
	p := result.Point{Values: f.sweep.grid.values(point), Result: stored}
	if errors.Is(err, fs.ErrNotExist) {
		var failure []byte
		failure, err = os.ReadFile(f.path(point, errorSuffix))
		p.Error = cmp.Or(string(failure), "failed")
	}
	return p, err
}

// Results returns the document of a complete sweep, which keeps only a few points in memory at a time.
func (f *Folder) Results(ctx context.Context) *report.Document {
	return report.OfSweep(f.sweep.head, func(yield func(result.Point, error) bool) {
		for batch := range slices.Chunk(f.sweep.Points(), readBatch) {
			read := make([]result.Point, len(batch))
			err := parallel.ForEach(ctx, len(batch), f.sweep.workers, func(i int) (err error) {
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
