package testutil

// ErlangB is Erlang's loss formula by the plain recursion. It shares no code with the solvers that tests check.
func ErlangB(erlangs float64, circuits int) float64 {
	blocking := 1.0
	for n := 1; n <= circuits; n++ {
		blocking = erlangs * blocking / (float64(n) + erlangs*blocking)
	}
	return blocking
}
