// Package fault distinguishes bad input, which the user must correct, from a run that failed.
package fault

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Error is a fault in what the user supplied, as opposed to a failed run.
// Any of its fields but Err may be empty.
type Error struct {
	File   string
	Line   int
	Key    string
	Origin string // what set the value, such as "--set"
	// Path locates the value by names and list positions, until a scenario supplies File, Line and Key.
	Path []any
	Err  error // the cause and the remedy
}

func (e *Error) Error() string {
	var parts []string
	switch {
	case e.File != "" && e.Line > 0:
		parts = append(parts, fmt.Sprintf("%s:%d", e.File, e.Line))
	case e.File != "":
		parts = append(parts, e.File)
	}
	switch {
	case e.Key != "" && e.Origin != "":
		parts = append(parts, fmt.Sprintf("%s (from %s)", e.Key, e.Origin))
	case e.Key != "":
		parts = append(parts, e.Key)
	case e.Path != nil:
		parts = append(parts, strings.ReplaceAll(strings.Trim(fmt.Sprint(e.Path), "[]"), " ", "."))
	}
	return strings.Join(append(parts, e.Err.Error()), ": ")
}

func (e *Error) Unwrap() error { return e.Err }

// BadInput marks err as bad input; its text must already say where the fault is. It returns nil for nil.
func BadInput(err error) error {
	if err == nil || IsBadInput(err) {
		return err
	}
	return &Error{Err: err}
}

// BadInputf is [BadInput] of a formatted error.
func BadInputf(format string, args ...any) error { return &Error{Err: fmt.Errorf(format, args...)} }

// At attributes err to the value at a path, such as "policy", 2, "name". If err already has a path, the new
// one is put before it. Nil, and an [Error] without a path, which says where it is itself, are returned as they are.
func At(err error, path ...any) error {
	e, isBad := errors.AsType[*Error](err)
	switch {
	case err == nil || isBad && e.Path == nil:
		return err
	case isBad:
		return &Error{Path: slices.Concat(path, e.Path), Err: e.Err}
	}
	return &Error{Path: path, Err: err}
}

// Atf is [At] of a formatted error and one name.
func Atf(name, format string, args ...any) error { return At(fmt.Errorf(format, args...), name) }

// IsBadInput reports whether err is, or wraps, an [Error].
func IsBadInput(err error) bool {
	_, ok := errors.AsType[*Error](err)
	return ok
}
