package random

// Exponentials yields what a stream's Exp would, but faster, by drawing ahead.
type Exponentials struct {
	stream Stream
	left   uint
	drawn  [batchSize]float64 // used from the end: drawn[left-1] is next
}

const batchSize = 64

// NewExponentials returns the exponential draws of s, which the caller must not draw from again.
func NewExponentials(s Stream) Exponentials { return Exponentials{stream: s} }

// Next returns a positive exponential number with mean 1.
func (e *Exponentials) Next() float64 {
	if e.left == 0 {
		e.refill()
	}
	e.left--
	return e.drawn[e.left%batchSize] // the modulus avoids a bounds check
}

// refill inlines the common case of Stream.Exp (98% of draws), so that the state stays in a register.
func (e *Exponentials) refill() {
	state := e.stream.state
	for i := batchSize - 1; i >= 0; i-- {
		state += increment
		word := Mix(state)
		layer := word % layers
		x := float64(unitFloat(word) * width[layer])
		if x >= width[layer+1] {
			e.stream.state = state - increment // step back, and let Exp redo this draw
			x = e.stream.Exp()
			state = e.stream.state
		}
		e.drawn[i] = x
	}
	e.stream.state, e.left = state, batchSize
}
