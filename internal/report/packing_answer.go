package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"netsim/experiment/result"
	"netsim/internal/base/prose"
)

// This file has the sentences on a packing.

const fittedOnly = "The figures are of the fitted time, which flatters a packing; set `holdout` (--holdout) to judge on time that it has not seen."

// describePacking says what was packed into what, and on which time it is judged.
func describePacking(r *result.Result) string {
	items := r.Items
	capacity := "capacity " + prose.Number(items.Capacity)
	if items.Resources != nil {
		var capacities []string
		for _, resource := range items.Resources {
			capacities = append(capacities, resource.Name+" "+formatSize(resource.Capacity, resource.Unit))
		}
		capacity = "a host has " + strings.Join(capacities, ", ")
	}
	text := fmt.Sprintf("Packing of %s (%s); %s; overflow target %s.", prose.Count(items.Count, "machine"), items.Model, capacity, prose.Number(items.OverflowTarget))
	switch {
	case isHeldOut(r):
		return text + fmt.Sprintf(" The last %d of %d samples are held out.", items.Trace.HoldoutSamples, items.Trace.Samples)
	case isTraced(r) && isMeasured(r):
		return text + " " + fittedOnly
	}
	return text
}

// formatSize writes a capacity with the multiple of its unit that suits it.
func formatSize(size float64, unit string) string {
	step, multiples := 1000.0, []string{"Hz", "kHz", "MHz", "GHz"}
	if unit == "bytes" {
		multiples = []string{"bytes", "kB", "MB", "GB", "TB"}
		if size >= 1<<20 && math.Mod(size, 1<<20) == 0 && math.Mod(size, 1e9) != 0 {
			step, multiples = 1024, []string{"bytes", "KiB", "MiB", "GiB", "TiB"}
		}
	}
	if unit != multiples[0] {
		return prose.Amount(size, unit)
	}
	for len(multiples) > 1 && size >= step {
		size, multiples = size/step, multiples[1:]
	}
	return prose.Number(size) + " " + multiples[0]
}

// worstHostSentence tells of a policy's worst host if that misses a target, or is "".
func worstHostSentence(r *result.Result, p *result.Policy) string {
	missed := missedHosts(r, p)
	if r.Problem != result.Packing || len(missed) == 0 {
		return ""
	}
	h := missed[0]
	when := "the time"
	if isHeldOut(r) {
		when = "the held-out time"
	}
	text := fmt.Sprintf(" Its worst host, %s, overflows %s of %s", h.name(), prose.Percent(h.overflow), when)
	if causes := h.causes(r, false); causes != nil {
		text += ", because of " + listOf(causes)
	}
	return text + "."
}

// bindingSentence says what sets the lower bound on the hosts, if there are several things that might. It may be "".
func bindingSentence(r *result.Result) string {
	if r.Optimum == nil || r.Optimum.Bins == nil || !hasSeveralResources(r) && r.Items.LargestGroup == 0 {
		return ""
	}
	var needs, binding []string
	for _, resource := range r.Items.Resources {
		needs = append(needs, fmt.Sprintf("%d for %s", resource.LeastBins, resource.Name))
		if float64(resource.LeastBins) == r.Optimum.Bins.Lower {
			binding = append(binding, resource.Name)
		}
	}
	switch group := r.Items.LargestGroup; {
	case binding == nil && (needs != nil || float64(group) == r.Optimum.Bins.Lower):
		return fmt.Sprintf("The largest group binds: its %s need a host each.", prose.Count(group, "machine"))
	case !hasSeveralResources(r):
		return ""
	}
	model := ""
	if isTraced(r) {
		model = " for Gaussian usage"
	}
	if alone := len(r.Items.Oversized); alone > 0 {
		needs = append(needs, fmt.Sprintf("each with %d for oversized machines", alone))
	}
	return fmt.Sprintf("The bound%s is set by %s: the least number of hosts is %s.", model, listOf(binding), strings.Join(needs, ", "))
}

// packingAnswers says which resource binds and, if no time is held out, what each packer's own validation saw.
func packingAnswers(r *result.Result) (texts []string) {
	if r.Problem != result.Packing || r.Items == nil {
		return nil
	}
	binding := bindingSentence(r)
	for _, p := range r.Policies {
		v := p.Validation
		if v != nil && v.Binding != "" && hasSeveralResources(r) {
			binding += fmt.Sprintf(" For %s, %s binds: with fewer hosts it fails validation there.", p.Label, v.Binding)
		}
		if v != nil && !isHeldOut(r) {
			texts = append(texts, fmt.Sprintf("%s hid each quarter of the time from itself, and saw an overflow of %s there: %s in the worst quarter, and %s on the worst host in one. "+
				"It chose the number of hosts by those quarters, so new time may be worse.",
				p.Label, prose.Significant(v.Overflow, 3), prose.Significant(v.WorstPart, 3), prose.Significant(v.WorstBin, 3)))
		}
	}
	if binding != "" {
		texts = slices.Insert(texts, 0, strings.TrimSpace(binding))
	}
	return texts
}
