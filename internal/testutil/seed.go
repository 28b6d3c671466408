package testutil

import (
	"fmt"
	"os"
	"strconv"
)

// Seed returns the seed that a test uses in place of its usual one. They are
// the same unless NETSIM_TEST_SEED is a number above 0, as scripts/reseed sets it.
func Seed(usual uint64) uint64 {
	const variable, stride = "NETSIM_TEST_SEED", 1_000_000
	text := os.Getenv(variable)
	if text == "" {
		return usual
	}
	round, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		panic(fmt.Sprintf("%s is %q; set it to a whole number, such as 7", variable, text))
	}
	return usual + round*stride
}
