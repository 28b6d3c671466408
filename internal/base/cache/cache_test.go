package cache

import (
	"errors"
	"sync"
	"sync/atomic"
	"testing"
)

func TestComputesOnceAmongGoroutines(t *testing.T) {
	c := New(4)
	var computed atomic.Int32
	var group sync.WaitGroup
	for range 16 {
		group.Go(func() {
			if got, _ := Get(c, "key", func() (int32, error) { return computed.Add(1), nil }); got != 1 {
				t.Errorf("got computation %d", got)
			}
		})
	}
	group.Wait()
}

func TestForgetsTheLeastRecentlyUsed(t *testing.T) {
	c := New(2)
	computed := ""
	for _, key := range "abacab" {
		_, _ = Get(c, key, func() (bool, error) { computed += string(key); return true, nil })
	}
	if computed != "abcb" {
		t.Errorf("computed %s, want abcb", computed)
	}
}

func TestKeepsNoErrorAndMixesNoTypes(t *testing.T) {
	c := New(4)
	if _, err := Get(c, 1, func() (int, error) { return 0, errors.New("interrupted") }); err == nil {
		t.Error("the error was lost")
	}
	number, _ := Get(c, 1, func() (int, error) { return 7, nil })
	text, _ := Get(c, 1, func() (string, error) { return "seven", nil })
	if number != 7 || text != "seven" {
		t.Errorf("got %d and %q", number, text)
	}
}
