package serve

import (
	"cmp"
	"sync"
	"sync/atomic"
	"time"
)

// shareOut calls work for each of so many blocks, and returns the error of the lowest that failed.
//
// It serves blocks that take microseconds and come again and again. Each worker begins with the same blocks every time,
// which its processor's cache still holds, and then helps the others. The caller is the first worker, and waits for no helper to wake.
func shareOut(blocks, workers int, work func(block int) error) error {
	taken, errs := make([]atomic.Bool, blocks), make([]error, blocks)
	var finished atomic.Int64
	var all sync.WaitGroup
	all.Add(blocks)
	run := func(worker int) {
		for i := range blocks {
			if block := (worker*blocks/workers + i) % blocks; !taken[block].Swap(true) {
				errs[block] = work(block)
				finished.Add(1)
				all.Done()
			}
		}
	}
	for worker := 1; worker < workers; worker++ {
		go run(worker)
	}
	run(0)
	// A caller that slept would be woken on a helper's processor, so it first waits awake.
	const patience = 50 * time.Microsecond
	for start := time.Now(); finished.Load() < int64(blocks) && time.Since(start) < patience; {
	}
	all.Wait()
	return cmp.Or(errs...)
}
