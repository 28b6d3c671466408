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

// keep records err unless there is an earlier fault, and reports whether there is any.
func (d *decoder) keep(err error) (failed bool) {
	if d.err == nil {
		d.err = err
	}
	return d.err != nil
}

func (d *decoder) fail(v config.Value, format string, args ...any) { d.keep(v.Errorf(format, args...)) }

// refuse is a fault if a table gives one of the keys.
func (d *decoder) refuse(table config.Value, message string, keys ...string) {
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

// get returns what one of a value's getters does, such as v.Text.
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

// orZero is [within] for a key that may have neither a value nor a default.
func orZero[T any](d *decoder, v config.Value, getter func(config.Value, config.Range) (T, error), r config.Range) (value T) {
	if !v.Exists() {
		return value
	}
	return get(d, func() (T, error) { return getter(v, r) })
}

// readOnce reads an input file or folder once for all who share the cache and the key, while it stays the same.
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
