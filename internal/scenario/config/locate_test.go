package config

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"netsim/internal/testutil"
)

// writer makes TOML in which every integer is the number of its own line.
type writer struct {
	strings.Builder
	chance *rand.Rand
	keys   int
}

func (w *writer) pick(choices ...string) { w.WriteString(choices[w.chance.IntN(len(choices))]) }

func (w *writer) key() string {
	w.keys++
	forms := []string{"k%d", `"k.=]%d"`, `'#\%d'`, `k%d . "\"x"`}
	return fmt.Sprintf(forms[w.chance.IntN(len(forms))], w.keys)
}

func (w *writer) value(depth int) {
	switch kind := w.chance.IntN(6); {
	case kind == 0:
		w.pick(`""`, `''`, `"a\\"`, `"\"#]"`, "\"\"\"\n[x]\n\\\"\"\"\"\"", "'''\nk = 1\\'''", "1979-05-27 07:32:00Z", "1e3", "true")
	case kind == 1 && depth < 3:
		w.WriteString("[")
		for range w.chance.IntN(4) {
			w.pick("", "\n", " # ]\"\n")
			w.value(depth + 1)
			w.WriteString(",")
		}
		w.WriteString("]")
	case kind == 2 && depth < 3:
		w.WriteString("{")
		for i := range w.chance.IntN(3) {
			w.WriteString(strings.Repeat(", ", min(i, 1)) + w.key() + " = ")
			w.value(depth + 1)
		}
		w.WriteString("}")
	default:
		fmt.Fprint(w, strings.Count(w.String(), "\n")+1)
	}
}

func TestEveryValueKnowsItsLine(t *testing.T) {
	checked := 0
	for seed := range uint64(300) {
		w := &writer{chance: rand.New(rand.NewPCG(testutil.Seed(seed), 0))}
		for range 12 {
			w.pick("", "", "\n# [c]\n", "[[a]]\n", "[[a]]\n[[ a.b ]]\n", "[[a]]\n[a.c] # x\n", "["+w.key()+"]\n")
			w.WriteString(w.key() + "=")
			w.value(0)
			w.pick("\n", " # it's\n")
		}
		root, err := parseTree(w.String())
		if err != nil {
			t.Fatalf("%v in\n%s", err, w)
		}
		root.transformed(func(n *node) {
			if checked++; n.kind == integerNode && n.integer != int64(n.line) {
				t.Fatalf("line %d is taken for %d in\n%s", n.integer, n.line, w)
			}
		})
	}
	if checked < 3600 {
		t.Errorf("saw only %d values", checked)
	}
}
