package config

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"netsim/internal/base/fault"
	"netsim/internal/testutil"
)

var testKeys = []Key{
	{Name: "name", Types: Text},
	{Name: "topology", Types: Table, Selector: "generator", Keys: []Key{
		{Name: "builtin", Types: Text, Group: "origin", Choices: []string{"nsfnet", "abilene"}},
		{Name: "file", Types: Path, Group: "origin"},
		{Name: "generator", Types: Text, Group: "origin"},
		{Name: "links", Types: Tables, Group: "origin", Keys: []Key{{Name: "capacity", Types: Bandwidth}}},
		{Name: "capacity", Types: Bandwidth},
	}, Variants: []Variant{{Name: "ring", Keys: []Key{{Name: "nodes", Types: Integer, Required: true}}}, {Name: "star"}}},
	{Name: "traffic", Types: Table, Keys: []Key{
		{Name: "scale", Types: Number, Default: "1", Group: "level"},
		{Name: "load", Types: Number, Group: "level"},
		{Name: "class", Types: Tables, NamedBy: []string{"name"}, Keys: []Key{
			{Name: "name", Types: Text, Default: `"calls"`},
			{Name: "erlangs", Types: Number},
			{Name: "holding", Types: Time | Text | Table, Default: "1", Choices: []string{"permanent"}, Keys: []Key{{Name: "mean", Types: Time}}},
		}},
	}},
	{Name: "policy", Types: Tables, NamedBy: []string{"label", "name"}, Keys: []Key{
		{Name: "name", Types: Text}, {Name: "label", Types: Text}, {Name: "gamma", Types: Number},
	}},
	{Name: "run", Types: Table, Keys: []Key{{Name: "arrivals", Types: Integer, Default: "100000"}}},
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if !fault.IsBadInput(err) || !strings.Contains(err.Error(), want) {
		t.Errorf("error = %v, want bad input with %q", err, want)
	}
}

func TestValidationNamesPlaceAndRemedy(t *testing.T) {
	for scenario, want := range map[string]string{
		"[topology]\ncapacty = 1": `scenario.toml:2: topology.capacty: unknown key; did you mean "capacity"?`,
		"[[policy]]\nname = 'a'\ngama = 1\n[[policy]]\nname = 'b'\ngama = 2": `:3: policy.a.gama:`,
		"[topology]\nlinks = [\n{capacity = 1},\n# ]\n{capacity = true},\n]": `:5: topology.links.1.capacity: must be a bandwidth`,
		"name = '''\n[x]\n''''\n[run]\n'arrivals' = \"5\"":                   `:5: run.arrivals: must be a whole number, not "5"; leave out the quotes`,
		"name = \"\\\"#\"\r\ntraffic . \"sc\\u0061le\" = []":                 `:2: traffic.scale: must be a number, not a list`,
		"[[traffic.class]]\n[[traffic.class]]\n[traffic.class.holding]\nx=1": `:4: traffic.class.calls.holding.x`,
		"[traffic]\nscale = 1\nload = 1":                                     `:3: traffic.load: cannot be given beside scale`,
		"[topology]\nbuiltin = 'nsfnt'":                                      `did you mean "nsfnet"?`,
		"[topology]\nnodes = 3\ngenerator = 'rng'":                           `:3: topology.generator: "rng" is unknown; did you mean "ring"?`,
		"[topology]\ngenerator = 'ring'":                                     `:1: topology.nodes: missing`,
		"[topology]\ngenerator = 'star'\nnodes = 3":                          `applies only where generator is "ring"`,
		"[traffic.class]\nerlangs = 1":                                       `head each entry with [[traffic.class]]`,
		"[run]\nerlangs = 1":                                                 `move it to [[traffic.class]]`,
		"[[traffic.class]]\nholding = 'permanant'":                           `did you mean "permanent"?`,
		"topology.capacity = 10 Gbps # fast":                                 `write "10 Gbps" in quotes`,
		"name = “a”":                                                         `straight quotes`,
		`topology.file = "C:\data\net.gml"`:                                  `single quotes`,
		"traffic.scale = 1,5":                                                `a decimal point`,
		"[[policy]]\nname = 'a'\nname = 'b'":                                 `scenario.toml:3: not valid TOML`,
		"\nname = ":                                                          `scenario.toml:2: not valid TOML`,
	} {
		_, err := fromText(scenario, testKeys...)
		wantError(t, err, want)
	}
}

func TestIntegers(t *testing.T) {
	read := func(text string) (int64, error) {
		return testutil.Must(fromText("run.arrivals = "+text, testKeys...)).Get("run").Get("arrivals").Int64(Positive)
	}
	for text, want := range map[string]int64{"1e6": 1e6, "1_000": 1000, "9007199254740993": 9007199254740993} {
		if got, err := read(text); got != want || err != nil {
			t.Errorf("%s = %d, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{"1.5": "whole", "0": "above 0, not 0", "nan": "finite", "inf": "finite", "1e30": "too large"} {
		_, err := read(text)
		wantError(t, err, want)
	}
}

const base = `
[topology]
generator = "ring"
nodes = 4
[traffic]
scale = 2
[[traffic.class]]
erlangs = 5
[[policy]]
name = "aspnes"
[[policy]]
name = "aspnes"
label = "aspnes.v2"
`

func TestSet(t *testing.T) {
	original := testutil.Must(fromText(base, testKeys...))
	before := string(testutil.Must(original.Resolved()))
	for setting, want := range map[string]string{
		"traffic.load=.9":               `"traffic":{"load":0.9,"class"`,
		"topology.builtin=nsfnet":       `"topology":{"builtin":"nsfnet"}`,
		"traffic.class.calls.erlangs=7": `[{"erlangs":7}]`,
		"traffic.class.erlangs=7":       `[{"erlangs":7}]`,
		"policy.aspnes.gamma=2":         `{"name":"aspnes","gamma":2},`,
		"policy.aspnes.v2.gamma=2":      `"label":"aspnes.v2","gamma":2}`,
		"policy.1.gamma=2":              `"label":"aspnes.v2","gamma":2}`,
		"policy.*.gamma=2":              `"gamma":2},{"name":"aspnes","label":"aspnes.v2","gamma":2}`,
		"run.arrivals=1e3":              `"run":{"arrivals":1000}`,
		"name=1.50":                     `"name":"1.50"`,
		"name=2026-01-01":               `"name":"2026-01-01"`,
		"name=1\nx=2":                   `"name":"1\nx=2"`,
	} {
		doc := original.Clone()
		key, value, _ := strings.Cut(setting, "=")
		err := errors.Join(doc.Set(key, ParseLiteral(value), "--set"), doc.Validate())
		if got := string(testutil.Must(doc.Resolved())); err != nil || !strings.Contains(got, want) {
			t.Errorf("%s gives %s, %v; want %s", setting, got, err, want)
		}
	}
	if after := string(testutil.Must(original.Resolved())); after != before {
		t.Errorf("setting a clone changed the original to %s", after)
	}
}

func TestSetBlamesItsOrigin(t *testing.T) {
	for key, want := range map[string]string{
		"traffik.scale":      `scenario.toml: traffik (from --set): unknown key; did you mean "traffic"?`,
		"policy.aspns.gamma": `(from --set): policy has no entry "aspns"; did you mean "aspnes"?`,
		"traffic.scale.x":    `traffic.scale is 2, not a table`,
		"run.arrivals":       `run.arrivals (from --set): must be a whole number, not "x"`,
	} {
		doc := testutil.Must(fromText(base, testKeys...))
		err := doc.Set(key, ParseLiteral("x"), "--set")
		if err == nil {
			err = doc.Validate()
		}
		wantError(t, err, want)
	}
}

func TestResolvedHoldsWhatWasReadAndSurvivesTOML(t *testing.T) {
	file := filepath.Join(t.TempDir(), "net.csv")
	if err := os.WriteFile(file, []byte("abc"), 0o600); err != nil {
		t.Fatal(err)
	}
	doc := testutil.Must(fromText("name = \"a\\\"\\t\\u007f\"\ntopology.file = '"+file+"'\n[traffic]\nload = 1e-9\n[[traffic.class]]\nerlangs = 1e300", testKeys...))
	testutil.Must(doc.Get("run").Get("arrivals").Int(Positive))
	testutil.Must(testutil.Must(doc.Get("traffic").Get("class").Items())[0].Get("holding").Time(Positive))
	testutil.Must(doc.Get("topology").Get("file").File())
	if doc.Get("traffic").Get("scale").Exists() {
		t.Error("load should hide the default of scale")
	}
	const scenario = `{"name":"a\"\u0009\u007f","topology":{"file":"net.csv"},"traffic":{"load":1e-09,"class":[{"erlangs":1e+300,"holding":1}]},"run":{"arrivals":100000}`
	const inputs = `,"inputs":{"topology.file":"sha256:ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"}`
	resolved := testutil.Must(doc.Resolved())
	if string(resolved) != scenario+inputs+"}" {
		t.Errorf("resolved = %s", resolved)
	}
	if again := testutil.Must(testutil.Must(fromText(testutil.Must(ToTOML(resolved)), testKeys...)).Resolved()); string(again) != scenario+"}" {
		t.Errorf("through TOML = %s", again)
	}
}

func TestEmbeddedInputs(t *testing.T) {
	files := fstest.MapFS{
		"s/a.toml":       {Data: []byte("folder = 'data'\nfile = 'data/b.csv'\ntypo = 'data/bb.csv'")},
		"s/data/b.csv":   {Data: []byte("b")},
		"s/data/.hidden": {},
	}
	doc := testutil.Must(ReadFS(files, "s/a.toml"))
	if got := testutil.Must(io.ReadAll(testutil.Must(testutil.Must(doc.Get("file").File()).Open()))); string(got) != "b" {
		t.Errorf("read %q", got)
	}
	folder := testutil.Must(doc.Get("folder").FileOrFolder())
	if got := testutil.Must(folder.Files()); len(got) != 1 || got[0].Base() != "b.csv" {
		t.Errorf("folder holds %v", got)
	}
	before := testutil.Must(folder.Hash())
	files["s/data/b.csv"].Data = []byte("changed")
	if testutil.Must(folder.Hash()) == before {
		t.Error("a folder's hash ignores its files")
	}
	_, err := doc.Get("folder").File()
	wantError(t, err, "is a folder")
	_, err = doc.Get("typo").File()
	wantError(t, err, `did you mean "b.csv"?`)
}

func TestUsesUnits(t *testing.T) {
	for scenario, want := range map[string]bool{
		"name = '10 Gbps'":                              false,
		"[[traffic.class]]\nholding = 'permanent'":      false,
		"[[traffic.class]]\nholding = {mean = '3 min'}": true,
		"topology.links = [{capacity = '1 Gbps'}]":      true,
	} {
		if got := testutil.Must(fromText(scenario, testKeys...)).UsesUnits(); got != want {
			t.Errorf("%s: UsesUnits = %v", scenario, got)
		}
	}
}

// fromText parses and validates a scenario with the given top-level keys.
// It is called scenario.toml, and its inputs are relative to the working folder.
func fromText(scenario string, keys ...Key) (*Document, error) {
	d, err := Parse("scenario.toml", []byte(scenario))
	if err != nil {
		return nil, err
	}
	d.Declare(keys)
	return d, d.Validate()
}
