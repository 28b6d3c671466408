package random

// Exponentials yields what a stream's Exp would, but faster, by drawing ahead.
type Exponentials struct {
	stream Stream
	left   uint
	drawn  [ahead]float64 // the next is the last that is left
}

const ahead = 64

// NewExponentials takes over a stream.
func NewExponentials(s Stream) Exponentials { return Exponentials{stream: s} }

// Next returns a positive exponential number with mean 1.
func (e *Exponentials) Next() float64 {
	if e.left == 0 {
		e.refill()
	}
	e.left--
	return e.drawn[e.left%ahead]
}

// refill keeps the state in a register while draws fall inside their layer, as 98% do.
func (e *Exponentials) refill() {
	state := e.stream.state
	for i := ahead - 1; i >= 0; i-- {
		state += increment
		word := Mix(state)
		layer := word % layers
		x := float64(float64(int64(word>>11|1)) * 0x1p-53 * width[layer])
		if x >= width[layer+1] {
			e.stream.state = state - increment
			x = e.stream.Exp()
			state = e.stream.state
		}
		e.drawn[i] = x
	}
	e.stream.state, e.left = state, ahead
}
