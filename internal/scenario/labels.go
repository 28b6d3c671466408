package scenario

import (
	"slices"
	"strings"

	"netsim/internal/base/fault"
	"netsim/internal/base/suggest"
	"netsim/internal/scenario/config"
)

// Labels returns the labels of the scenario's policies.
func (s *Scenario) Labels() []string {
	entries, _ := s.doc.Get("policy").Items() // Load refuses anything but a list
	return labelsOf(entries)
}

// Dropped returns the labels of the policies that the options left out.
func (s *Scenario) Dropped() []string { return s.dropped }

// Only returns a variation of s with one of its policies.
func (s *Scenario) Only(label string) (*Scenario, error) {
	changed := s.clone()
	return changed, keepPolicies(changed.doc, []string{label})
}

func labelsOf(entries []config.Value) []string {
	labels := make([]string, len(entries))
	for i, entry := range entries {
		labels[i] = entry.Label()
	}
	return labels
}

// wantedPolicies returns the names that the options ask for. Where neither they nor the document name a policy, a setting of one does.
func wantedPolicies(doc *config.Document, options Options) (names []string) {
	if len(options.Policies) > 0 || doc.Get("policy").Given() {
		return options.Policies
	}
	for _, setting := range options.Settings {
		if parts := strings.SplitN(setting.Key, ".", 3); len(parts) == 3 && parts[0] == "policy" {
			names = append(names, strings.Trim(parts[1], `"`))
		}
	}
	return names
}

// addPolicies appends a [[policy]] table for each wanted name that is a known policy and is not in the document yet.
func addPolicies(doc *config.Document, wanted []string) error {
	for _, name := range wanted {
		entries, err := doc.Get("policy").Items()
		if err != nil {
			return doc.Validate() // whose error also gives the remedy
		}
		uses := func(entry config.Value) bool { return entry.Label() == name || entry.Get("name").IsText(name) }
		if slices.ContainsFunc(entries, uses) || !slices.Contains(doc.Get("policy").Variants(), name) {
			continue
		}
		added := append(literals(entries), config.TableLiteral("name", config.TextLiteral(name)))
		if err := doc.Set("policy", config.ListLiteral(added), ""); err != nil {
			return err
		}
	}
	return nil
}

// keepPolicies keeps only the policies with the wanted labels, in that order. If wanted is empty it keeps all.
func keepPolicies(doc *config.Document, wanted []string) error {
	if len(wanted) == 0 {
		return nil
	}
	entries, err := doc.Get("policy").Items()
	if err != nil {
		return err
	}
	labels := labelsOf(entries)
	var kept []config.Value
	for i, label := range wanted {
		if !slices.Contains(labels, label) {
			for _, name := range doc.Get("policy").Variants() {
				if name != label && !slices.Contains(labels, name) {
					labels = append(labels, name)
				}
			}
			return fault.BadInputf("%s: no policy has the label %q; %s", doc.Name(), label, suggest.Hint(label, labels))
		}
		for _, entry := range entries { // keeps all entries with a repeated label, so that Load reports it
			if entry.Label() == label && slices.Index(wanted, label) == i {
				kept = append(kept, entry)
			}
		}
	}
	return doc.Set("policy", config.ListLiteral(literals(kept)), "")
}

func literals(values []config.Value) []config.Literal {
	all := make([]config.Literal, len(values))
	for i, value := range values {
		all[i] = value.Literal()
	}
	return all
}
