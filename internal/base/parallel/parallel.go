// Package parallel shares numbered tasks among workers.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// ForEach starts work for 0 to count-1 in that order, until ctx ends or one
// fails. It returns the error of the lowest, which does not depend on timing.
func ForEach(ctx context.Context, count, workers int, work func(i int) error) error {
	var (
		next     atomic.Int64
		group    sync.WaitGroup
		mutex    sync.Mutex
		first    = count
		firstErr error
	)
	fail := func(i int, err error) {
		next.Store(int64(count))
		mutex.Lock()
		defer mutex.Unlock()
		if i < first {
			first, firstErr = i, err
		}
	}
	for range min(Workers(workers), count) {
		group.Go(func() {
			for i := int(next.Add(1) - 1); i < count && ctx.Err() == nil; i = int(next.Add(1) - 1) {
				if err := work(i); err != nil {
					fail(i, err)
				}
			}
		})
	}
	group.Wait()
	if err := ctx.Err(); err != nil {
		return err
	}
	return firstErr
}

// Workers returns how many workers to use when so many are asked for; 0 asks for one for each processor.
func Workers(asked int) int {
	if asked < 1 {
		return runtime.GOMAXPROCS(0)
	}
	return asked
}
