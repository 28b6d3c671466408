package scenario

import (
	"context"

	"netsim/internal/base/cache"
	"netsim/internal/base/distinct"
	"netsim/internal/scenario/config"
	"netsim/topology/formats"
	"netsim/traffic"
)

// decoder turns one scenario's keys into Go values. It keeps the first error, after which
// its getters return zero values, so a table can be read without a check after each key.
type decoder struct {
	ctx       context.Context
	doc       *config.Document
	cache     *cache.Cache // shared by the runs of a sweep, solve or tune; may be nil
	seed      uint64
	allowExec bool
	forBounds bool
	workers   int
	err       error

	// The rest is found while decoding.
	network  *formats.Network
	calls    []traffic.Calls // the classes of Poisson traffic
	notes    []string        // on how the traffic was read
	warnings []string        // where a file may have been meant otherwise
	runErr   error           // what keeps the scenario from being simulated, though not from being bounded
	commands [][]string      // that the policies start
}

// record stores err unless there is an earlier error, and reports whether decoding has failed.
func (d *decoder) record(err error) (failed bool) {
	if d.err == nil {
		d.err = err
	}
	return d.err != nil
}

func (d *decoder) fail(v config.Value, format string, args ...any) {
	d.record(v.Errorf(format, args...))
}

// forbid fails with message if the table gives one of the keys.
func (d *decoder) forbid(table config.Value, message string, keys ...string) {
	for _, key := range keys {
		if v := table.Get(key); v.Given() {
			d.fail(v, "%s", message)
		}
	}
}

func (d *decoder) note(notes ...string) { d.notes = distinct.Of(d.notes, notes) }

// get calls one of a value's getters, such as v.Text, and records its error. After an error it returns the zero value.
func get[T any](d *decoder, getter func() (T, error)) (value T) {
	if d.err == nil {
		value, d.err = getter()
	}
	return value
}

// within is [get] for a getter that takes a range, such as v.Number.
func within[T any](d *decoder, getter func(config.Range) (T, error), r config.Range) T {
	return get(d, func() (T, error) { return getter(r) })
}

// orZero is [within] for an optional key. It returns the zero value if the key has neither a value nor a default.
func orZero[T any](d *decoder, v config.Value, getter func(config.Value, config.Range) (T, error), r config.Range) (value T) {
	if !v.Exists() {
		return value
	}
	return get(d, func() (T, error) { return getter(v, r) })
}
