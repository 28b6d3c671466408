package policies

// runningSum is a total of amounts that are added and later removed. It is compensated
// for rounding, so it does not drift, and it is exactly 0 when all have been removed.
type runningSum struct {
	rounded, roundoff float64
	count             int
}

func (s *runningSum) total() float64 { return s.rounded + s.roundoff }

func (s *runningSum) add(amount float64) {
	s.count++
	s.accumulate(amount)
}

func (s *runningSum) remove(amount float64) {
	s.accumulate(-amount)
	s.count--
	if s.count == 0 {
		*s = runningSum{}
	}
}

// accumulate is Knuth's two-sum, which finds the exact rounding error of an addition.
func (s *runningSum) accumulate(amount float64) {
	sum := s.rounded + amount
	taken := sum - s.rounded
	s.roundoff += (s.rounded - (sum - taken)) + (amount - taken)
	s.rounded = sum
}
