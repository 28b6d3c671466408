package text

import (
	"fmt"
	"path/filepath"
)

// Error is a fault in a user's file.
type Error struct {
	Path string
	Line int // from 1; 0 for the file as a whole
	Err  error
}

// Errorf returns an *Error at a line of a file.
func Errorf(path string, line int, format string, args ...any) error {
	return &Error{path, line, fmt.Errorf(format, args...)}
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.Path, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.Path, e.Line, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// Notef words a remark on a line of a file, or on all of it if line is 0. It leaves
// out the folder, so that a result does not depend on where its inputs lie.
func Notef(path string, line int, format string, args ...any) string {
	return Errorf(filepath.Base(path), line, format, args...).Error()
}
