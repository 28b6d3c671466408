// Package scenario takes a scenario of any kind from its file to its result. It alone knows the
// keys of TOML, which it declares, validates and turns into the plain Go values of the other packages.
// Every command goes through it: [Open] reads the file and applies the command
// line, [Scenario.Load] validates all of the input, and a [Job] runs.
package scenario

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"netsim/internal/base/cache"
	"netsim/internal/base/fault"
	"netsim/internal/base/suggest"
	"netsim/internal/scenario/config"
	"netsim/scenarios"
)

// Options returns the options with which the scenario was opened.
type Options struct {
	Settings []Setting
	// Policies, unless empty, keeps only the policies with these labels, in this
	// order. The name of a policy that the scenario lacks adds it with its defaults.
	Policies  []string
	AllowExec bool
	// ForBounds lets traffic beyond the limit on live calls load. [Job.Run] then refuses it.
	ForBounds bool
	// Workers is how many processors read the scenario's files; 0 means all.
	Workers int
}

// Setting gives a dotted key a value.
type Setting struct {
	Key    string
	Value  config.Literal
	Origin string // what errors blame, such as "--set"
}

// ParseSettings reads settings of the form KEY=VALUE.
func ParseSettings(texts []string, origin string) ([]Setting, error) {
	settings := make([]Setting, len(texts))
	for i, text := range texts {
		key, value, ok := cutOutsideQuotes(text)
		key = strings.TrimSpace(key)
		if !ok || key == "" {
			return nil, fault.BadInputf("%s %q: write KEY=VALUE, such as traffic.scale=1.2", origin, text)
		}
		settings[i] = Setting{key, config.ParseLiteral(strings.TrimSpace(value)), origin}
	}
	return settings, nil
}

// cutOutsideQuotes cuts at the first "=" that is not in a quoted label.
func cutOutsideQuotes(text string) (before, after string, found bool) {
	quoted := false
	for i, c := range text {
		if c == '"' {
			quoted = !quoted
		} else if c == '=' && !quoted {
			return text[:i], text[i+1:], true
		}
	}
	return text, "", false
}

// Scenario is a parsed scenario. It never changes, and may be used from several goroutines.
type Scenario struct {
	doc     *config.Document
	kind    Kind
	options Options
	cache   *cache.Cache
	dropped []string // labels
	// For ValidateReferences: allPolicies has every setting applied, asWritten only those of [[expect]], [sweep] and [report].
	allPolicies, asWritten *config.Document
}

// cacheSize bounds the networks and optima that a scenario's variations share.
const cacheSize = 256

// StandardInput names the scenario on standard input, whose paths are relative to the working folder.
const StandardInput = "-"

// readStandardInput lets a command open that scenario more than once.
var readStandardInput = sync.OnceValues(func() (*config.Document, error) { return config.ReadFrom("stdin", os.Stdin) })

// Open reads the scenario at a path, or else the shipped one of that name, or that on standard input.
func Open(pathOrName string, options Options) (*Scenario, error) {
	doc, err := read(pathOrName)
	if err != nil {
		return nil, err
	}
	return New(doc, options)
}

func read(pathOrName string) (*config.Document, error) {
	info, err := os.Stat(pathOrName)
	if err == nil && !info.IsDir() {
		return config.Read(pathOrName)
	}
	if slices.Contains(scenarios.Names(), pathOrName) {
		return config.ReadFS(scenarios.FS, pathOrName+".toml")
	}
	switch {
	case pathOrName == StandardInput:
		doc, err := readStandardInput()
		if err != nil {
			return nil, err
		}
		return doc.Clone(), nil
	case err == nil:
		return nil, fault.BadInputf("%s is a folder; name a scenario file in it", pathOrName)
	case !errors.Is(err, fs.ErrNotExist):
		return nil, fault.BadInput(err)
	}
	neighbours, _ := filepath.Glob(filepath.Join(filepath.Dir(pathOrName), "*.toml")) // only for a hint
	if nearest, ok := suggest.Nearest(pathOrName, slices.Concat(neighbours, scenarios.Names())); ok {
		return nil, fault.BadInputf("there is no file or shipped scenario %q; did you mean %q?", pathOrName, nearest)
	}
	return nil, fault.BadInputf("there is no file or shipped scenario %q; `netsim list` names the shipped ones", pathOrName)
}

// New returns the scenario in doc, which it takes over.
func New(doc *config.Document, options Options) (*Scenario, error) {
	if err := checkSchema(doc); err != nil {
		return nil, err
	}
	kind, err := kindOf(doc)
	if err != nil {
		return nil, err
	}
	doc.Declare(Keys(kind))
	if err := addPolicies(doc, wantedPolicies(doc, options)); err != nil {
		return nil, err
	}
	s := &Scenario{doc: doc, kind: kind, options: options, cache: cache.New(cacheSize)}
	s, err = s.With(options.Settings...)
	if err != nil {
		return nil, err
	}
	s.allPolicies, s.asWritten = s.doc.Clone(), doc
	for _, setting := range options.Settings {
		if table, _, _ := strings.Cut(setting.Key, "."); table == "expect" || table == "sweep" || table == reportTable {
			if err := s.asWritten.Set(setting.Key, setting.Value, setting.Origin); err != nil {
				return nil, err
			}
		}
	}
	s.dropped = slices.DeleteFunc(s.Labels(), func(label string) bool {
		return len(options.Policies) == 0 || slices.Contains(options.Policies, label)
	})
	return s, keepPolicies(s.doc, options.Policies)
}

// ValidateReferences runs validate, a check of tables that refer to the rest of the scenario.
// It ignores an error that arises only because the options removed a policy or a key.
func (s *Scenario) ValidateReferences(validate func(*Scenario) error) error {
	err := validate(&Scenario{doc: s.allPolicies, kind: s.kind})
	if err != nil && validate(&Scenario{doc: s.asWritten, kind: s.kind}) == nil {
		return nil
	}
	return err
}

// With returns a variation of s with the settings applied. It shares the cache of s.
func (s *Scenario) With(settings ...Setting) (*Scenario, error) {
	changed := s.clone()
	for _, setting := range settings {
		if err := changed.doc.Set(setting.Key, setting.Value, setting.Origin); err != nil {
			return nil, err
		}
	}
	return changed, nil
}

// Without returns a variation of s that lacks some keys of a top-level table, or of the top level if table is "".
func (s *Scenario) Without(table string, keys ...string) *Scenario {
	changed := s.clone()
	from := changed.doc.Root()
	if table != "" {
		from = from.Get(table)
	}
	changed.doc.Delete(from, keys...)
	return changed
}

// WithRunKey returns a variation of s with a key of [run] set, or s itself if its kind has no such key.
func (s *Scenario) WithRunKey(name, value string) (*Scenario, error) {
	if s.doc.Get("run").Get(name).Types() == 0 {
		return s, nil
	}
	return s.With(Setting{Key: "run." + name, Value: config.ParseLiteral(value)})
}

// ParseRangeEnd reads an end of a range for a key as that key would, with its unit. Errors blame flag. Empty text gives 0.
func (s *Scenario) ParseRangeEnd(key, text, flag string, allowZero bool) (config.Amount, error) {
	if text == "" {
		return config.Amount{}, nil
	}
	changed, err := s.With(Setting{Key: key, Value: config.ParseLiteral(text), Origin: flag})
	if err != nil {
		return config.Amount{}, err
	}
	at, err := changed.doc.Lookup(key)
	if err != nil {
		return config.Amount{}, err
	}
	amount, err := at.Amount(at.Types())
	if err == nil && (amount.Number < 0 && !isDeclaredValue(at) || amount.Number == 0 && !allowZero) {
		return amount, at.Errorf("must be above 0")
	}
	return amount, err
}

func (s *Scenario) clone() *Scenario {
	changed := *s
	changed.doc = s.doc.Clone()
	return &changed
}

// Document returns a copy of the scenario's document.
func (s *Scenario) Document() *config.Document { return s.doc.Clone() }

// Options returns those with which the scenario was opened.
func (s *Scenario) Options() Options { return s.options }

// Stem returns the name of the scenario's file, without its folder and extension.
func (s *Scenario) Stem() string {
	base := filepath.Base(s.doc.Name())
	return strings.TrimSuffix(base, filepath.Ext(base))
}

// Name returns the title of the scenario's results.
func (s *Scenario) Name() string {
	if name, err := s.doc.Get("name").Text(); err == nil {
		return name
	}
	return s.Stem()
}
