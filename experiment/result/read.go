package result

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

// Read decodes a result that this or an earlier release wrote. Fields that it
// does not know are ignored; a later schema is refused.
func Read(r io.Reader) (*Result, error) { return read[Result](r, false) }

// ReadSweep decodes a whole sweep, as [Read] does a result.
func ReadSweep(r io.Reader) (*Sweep, error) { return read[Sweep](r, true) }

// read checks the schema before it decodes the rest, because a later schema may change the type of any field.
func read[T Result | Sweep](r io.Reader, wantSweep bool) (*T, error) {
	data, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	var head struct {
		Schema int             `json:"schema"`
		Keys   json.RawMessage `json:"keys"` // only a sweep has them
	}
	if err := json.Unmarshal(data, &head); err != nil {
		return nil, damaged(err)
	}
	switch {
	case head.Schema < 1:
		return nil, errors.New(`not a netsim result: it has no "schema" number`)
	case head.Schema > Schema:
		return nil, fmt.Errorf("the result has schema %d, and this netsim reads up to %d; install a later netsim", head.Schema, Schema)
	}
	var decoded T
	if err := json.Unmarshal(data, &decoded); err != nil {
		return nil, damaged(err)
	}
	switch isSweep := head.Keys != nil; {
	case isSweep && !wantSweep:
		return nil, errors.New("this holds a sweep, not the result of one run")
	case !isSweep && wantSweep:
		return nil, errors.New("this holds the result of one run, not a sweep")
	}
	return &decoded, nil
}

func damaged(err error) error {
	return fmt.Errorf("not a netsim result, or a damaged one (%w); run the scenario again", err)
}
