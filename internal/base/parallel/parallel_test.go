package parallel

import (
	"context"
	"errors"
	"fmt"
	"testing"
)

func TestReturnsTheLowestErrorEvenIfItComesLast(t *testing.T) {
	laterFailed := make(chan struct{})
	err := ForEach(t.Context(), 1000, 2, func(i int) error {
		switch i {
		case 3:
			<-laterFailed
		case 7:
			defer close(laterFailed)
		default:
			return nil
		}
		return fmt.Errorf("task %d", i)
	})
	if err == nil || err.Error() != "task 3" {
		t.Errorf("error = %v", err)
	}
}

func TestStartsNothingAfterTheContextEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	started := 0
	err := ForEach(ctx, 1000, 1, func(int) error { started++; cancel(); return nil })
	if started != 1 || !errors.Is(err, context.Canceled) {
		t.Errorf("%d started, error %v", started, err)
	}
}
