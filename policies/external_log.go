package policies

import (
	"os"
	"time"
)

// logGrace is how long to wait for the end of a program's log. A process that has left its group may hold the log open.
const logGrace = time.Second

// logRelay passes a program's standard error on, and discards what cannot be written.
// A program that wrote to a closed pipe itself would die of it.
type logRelay struct {
	input *os.File      // for the program
	done  chan struct{} // nil if input is the destination itself
}

// newLogRelay leaves a terminal to the program, which may want to know that it has one.
func newLogRelay(to *os.File) (logRelay, error) {
	if info, err := to.Stat(); err == nil && info.Mode()&os.ModeCharDevice != 0 {
		return logRelay{input: to}, nil
	}
	output, input, err := os.Pipe()
	if err != nil {
		return logRelay{}, err
	}
	relay := logRelay{input: input, done: make(chan struct{})}
	go func() {
		defer close(relay.done)
		defer output.Close()
		buffer := make([]byte, 64<<10) // all that a pipe holds, so that lines stay whole
		last := byte('\n')
		for {
			n, err := output.Read(buffer)
			if err != nil {
				break
			}
			_, _ = to.Write(buffer[:n])
			last = buffer[n-1]
		}
		if last != '\n' { // so that netsim's warnings and errors begin a line
			_, _ = to.WriteString("\n")
		}
	}()
	return relay, nil
}

// finish waits for the last words of a program that has ended, so that they come before netsim's own.
func (l logRelay) finish() {
	if l.done == nil {
		return
	}
	_ = l.input.Close()
	select {
	case <-l.done:
	case <-time.After(logGrace):
	}
}
