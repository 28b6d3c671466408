package measure

import "sync"

// progress adds up the shares of replications that are done.
type progress struct {
	report func(done float64) // or nil

	mutex         sync.Mutex
	planned, done float64
}

func (p *progress) plan(replications int) { p.planned += float64(replications) }

func (p *progress) add(share float64) {
	if p.report == nil {
		return
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.done += share
	p.report(min(p.done/p.planned, 1))
}
