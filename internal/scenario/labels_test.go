package scenario

import (
	"slices"
	"testing"

	"netsim/internal/scenario/config"
	"netsim/internal/testutil"
)

func TestASettingAddsItsPolicyOnlyWhereNoneIsNamed(t *testing.T) {
	key := "policy.calibrated.headroom"
	open := func(text string, policies ...string) (*Scenario, error) {
		settings := testutil.Must(ParseSettings([]string{key + "=0.1"}, "--set"))
		return New(testutil.Must(config.Parse("s.toml", []byte(text))), Options{Settings: settings, Policies: policies})
	}
	for _, key = range []string{`policy."calibrated".headroom`, key} {
		if s, err := open("[packing]"); err != nil || !slices.Equal(s.Labels(), []string{"calibrated"}) {
			t.Errorf("%s: want calibrated alone; the error is %v", key, err)
		}
	}
	if _, err := open("[packing]", "first-fit"); err == nil {
		t.Error("the setting added a policy beside that of the options")
	}
	if _, err := open("[packing]\n[[policy]]\nname = 'first-fit'"); err == nil {
		t.Error("the setting added a policy beside that of the file")
	}
}
