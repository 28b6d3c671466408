// Package parallel shares numbered tasks among workers.
package parallel

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// ForEach starts work for 0 to count-1 in that order, until ctx ends or one call fails.
// It returns ctx's error, or else that of the lowest index, so the result does not depend on timing.
func ForEach(ctx context.Context, count, workers int, work func(i int) error) error {
	var next atomic.Int64
	var group sync.WaitGroup
	var mutex sync.Mutex
	first, firstErr := count, error(nil)
	fail := func(i int, err error) {
		next.Store(int64(count)) // start no more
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
	return cmp.Or(ctx.Err(), firstErr)
}

// Workers returns asked if it is positive, and otherwise the number of processors.
func Workers(asked int) int {
	if asked < 1 {
		return runtime.GOMAXPROCS(0)
	}
	return asked
}
