package testutil

// Must returns value, and panics on an error. It is for fixtures that cannot fail unless the test is wrong.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
