package serve

import (
	"context"
	"errors"
	"fmt"

	"netsim/internal/base/parallel"
	"netsim/internal/observation"
	"netsim/metrics/measure"
	"netsim/sim"
)

// batch is the episodes of one client, and its next reply.
type batch struct {
	environment *measure.Environment
	encoder     *observation.Encoder
	k           int
	episodes    []*measure.Episode // nil until they are started
	reply       *reply
}

func newBatch(environment *measure.Environment, encoder *observation.Encoder, k, episodes int) *batch {
	return &batch{environment, encoder, k, make([]*measure.Episode, episodes), newReply(episodes, encoder.Size)}
}

const (
	leastShare = 64 // the fewest episodes that are worth waking a processor for
	blockSize  = 8  // the episodes that a processor takes at once
)

// carryOut gives each episode its order, on several processors if there are many.
func (b *batch) carryOut(ctx context.Context, orders []order) error {
	n := len(orders)
	if n < 2*leastShare {
		return b.carryOutRange(ctx, orders, 0, n)
	}
	return shareOut((n+blockSize-1)/blockSize, min(n/leastShare, parallel.Workers(0)), func(block int) error {
		return b.carryOutRange(ctx, orders, block*blockSize, min((block+1)*blockSize, n))
	})
}

func (b *batch) carryOutRange(ctx context.Context, orders []order, from, to int) (err error) {
	for i := from; i < to; i++ {
		if o := orders[i]; o.action == restart {
			err = b.restart(ctx, i, o.seed, o.replication)
		} else {
			err = b.step(i, o.action)
		}
		if err != nil {
			return fmt.Errorf("environment %d: %w", i, err)
		}
	}
	return nil
}

func (b *batch) restart(ctx context.Context, i int, seed uint64, replication int) (err error) {
	if old := b.episodes[i]; old != nil {
		if err := old.Close(); err != nil {
			return err
		}
	}
	if b.episodes[i], err = b.environment.Start(ctx, seed, replication); err != nil {
		return err
	}
	b.observe(i, 0)
	return nil
}

// step takes one of an episode's paths. Action k rejects, as does one whose path the request lacks.
func (b *batch) step(i, action int) (err error) {
	episode := b.episodes[i]
	switch {
	case episode == nil:
		return errors.New("it has not been reset")
	case action < 0 || action > b.k:
		return fmt.Errorf("there is no action %d; they run from 0 to %d", action, b.k)
	}
	var profit float64
	if episode.Result() == nil { // one without requests is over at once, but only a step can say so
		var d sim.Decision
		if paths := episode.Paths(); action < len(paths) {
			d.Route = paths[action]
		}
		if profit, err = episode.Step(d); err != nil {
			return err
		}
	}
	b.observe(i, profit)
	if outcome := episode.Result(); outcome != nil {
		b.reply.end(i, episode.Request() == nil, outcome)
	}
	return nil
}

// observe puts an episode's state into the reply. Without a request, its observation is all zeros.
func (b *batch) observe(i int, reward float64) {
	episode, r := b.episodes[i], b.reply
	r.rewards[i], r.times[i], r.warmup[i] = reward, episode.View().Now(), episode.WarmingUp()
	r.terminated[i], r.truncated[i] = false, false
	row := r.observations[i*b.encoder.Size:][:b.encoder.Size]
	if request := episode.Request(); request != nil {
		b.encoder.Encode(row, episode.View(), request, episode.Paths())
	} else {
		clear(row)
	}
}

func (b *batch) close() {
	for _, episode := range b.episodes {
		if episode != nil {
			_ = episode.Close() // a step has returned any error that matters
		}
	}
}
