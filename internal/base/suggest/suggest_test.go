package suggest

import "testing"

func TestHint(t *testing.T) {
	known := []string{"cspf", "route-or-block", "k", "default_capacity", "capacity"}
	for name, want := range map[string]string{
		"cpsf":           `did you mean "cspf"?`,
		"Route_Or_Block": `did you mean "route-or-block"?`,
		"capacty":        `did you mean "capacity"?`,
		"route":          `did you mean "route-or-block"?`,
		"x":              "choose from cspf, route-or-block, k, default_capacity, capacity",
	} {
		if got := Hint(name, known); got != want {
			t.Errorf("Hint(%q) = %s, want %s", name, got, want)
		}
	}
}

func TestLengthsAreInCharacters(t *testing.T) {
	known := []string{"Zürich", "北京市"}
	for name, want := range map[string]string{"乌鲁木齐北站": "", "上海": "", "北京站": "北京市", "Zurich": "Zürich"} {
		if got, _ := Nearest(name, known); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", name, got, want)
		}
	}
}
