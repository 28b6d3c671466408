package scenario

import (
	"context"
	"errors"
	"io"
	"slices"

	"netsim/internal/base/cache"
	"netsim/internal/base/fault"
	"netsim/internal/input"
	"netsim/internal/scenario/config"
	"netsim/topology/formats"
)

// decoder turns one scenario's keys into Go values. It keeps the first error, after which
// its getters return zero values, so a table can be read without a check after each key.
type decoder struct {
	ctx       context.Context
	doc       *config.Document
	cache     *cache.Cache // shared by the runs of a sweep, solve or tune; may be nil
	seed      uint64
	allowExec bool
	err       error

	// The rest is found while decoding.
	network  *formats.Network
	notes    []string   // on how the traffic was read
	commands [][]string // that the policies start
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

func (d *decoder) note(notes ...string) {
	for _, note := range notes {
		if !slices.Contains(d.notes, note) {
			d.notes = append(d.notes, note)
		}
	}
}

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

// readOnce calls read, and caches its result by key and by the path and hash of the input file or folder.
func readOnce[K comparable, T any](d *decoder, v config.Value, file config.File, key K, read func() (T, error)) T {
	type version struct {
		key        K
		path, hash string
	}
	hash := get(d, func() (string, error) {
		hash, err := file.Hash()
		return hash, v.Wrap(err)
	})
	return get(d, func() (T, error) { return cache.Get(d.cache, version{key, file.Path, hash}, read) })
}

// readFile opens a file for one of package formats' readers.
func readFile[T any](file input.File, read func(io.Reader, string) (T, error)) (value T, err error) {
	content, err := file.Open()
	if err == nil {
		value, err = read(content, file.Path)
		err = errors.Join(err, content.Close())
	}
	return value, fault.BadInput(err)
}
