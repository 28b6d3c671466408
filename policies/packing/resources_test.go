package packing_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"netsim/experiment/result"
	"netsim/internal/base/fault"
	"netsim/internal/base/random"
	"netsim/internal/testutil"
	"netsim/metrics"
	"netsim/policies/packing/internal/normal"
	"netsim/policies/packing/internal/packtest"
)

// groupsOf draws a group, or none, for each of the machines of [wide]. The first two share one.
func groupsOf(machines, groups int, stream *random.Stream) (group []int, table string) {
	table = "name,group\n"
	for i := range machines {
		group = append(group, stream.Below(2*groups)-groups)
		if i < 2 {
			group[i] = 0
		}
		if group[i] >= 0 {
			table += fmt.Sprintf("m%d,g%d\n", i, group[i])
		}
	}
	return group, table
}

func areApart(group, members []int) bool {
	groups := slices.DeleteFunc(pickOf(group, members), func(g int) bool { return g < 0 })
	return len(slices.Compact(slices.Sorted(slices.Values(groups)))) == len(groups)
}

func pickOf[T any](all []T, members []int) (picked []T) {
	for _, i := range members {
		picked = append(picked, all[i])
	}
	return picked
}

// normalCase has three resources of capacity 100. The second has a target of its own, and the third is fixed.
type normalCase struct {
	means, deviations [3][]float64
	group             []int
	scenario          string
}

const commonTarget, ownTarget = 0.02, 0.005

func drawNormalCase(t *testing.T, n int, stream *random.Stream) (c normalCase) {
	t.Helper()
	c.scenario = fmt.Sprintf("[packing]\noverflow_target = %v\n", commonTarget)
	c.group = slices.Repeat([]int{-1}, n)
	if stream.Below(2) == 0 {
		var table string
		c.group, table = groupsOf(n, 2, stream)
		c.scenario += fmt.Sprintf("groups = '%s'\n", file(t, table))
	}
	for k := range 3 {
		rows := make([]string, n)
		for i := range n {
			c.means[k], c.deviations[k] = append(c.means[k], float64(stream.Below(55))), append(c.deviations[k], float64(stream.Below(16)*min(2-k, 1)))
			rows[(i+k)%n] = fmt.Sprintf("m%d,%v,%v", i, c.means[k][i], c.deviations[k][i]) // in another order for each
		}
		c.scenario += resourceOf(fmt.Sprint("r", k), file(t, "name,mean,stddev\n"+strings.Join(rows, "\n")), 100, []string{"", fmt.Sprint("overflow_target = ", ownTarget), ""}[k])
	}
	return c
}

func (c normalCase) overflow(members []int) (total float64, each [3]float64) {
	kept := 1.0
	for k := range each {
		var mean, variance float64
		for _, i := range members {
			mean, variance = mean+c.means[k][i], variance+c.deviations[k][i]*c.deviations[k][i]
		}
		each[k] = distuv.UnitNormal.Survival((100 + 1e-10 - mean) / math.Sqrt(variance))
		kept *= 1 - each[k]
	}
	return 1 - kept, each
}

func TestSeveralResourcesAgainstBruteForce(t *testing.T) {
	stream, optimal := random.New(testutil.Seed(1), 0, "cases"), 0
	const cases = 40
	for range cases {
		n := 2 + stream.Below(7)
		c := drawNormalCase(t, n, &stream)
		feasible := func(members []int) bool {
			total, each := c.overflow(members)
			return total <= commonTarget && each[1] <= ownTarget && areApart(c.group, members)
		}
		optimum := float64(packtest.LeastBins(n, feasible))
		r := run(t, c.scenario, "vmr-decreasing", "first-fit", "first-fit-decreasing")
		if bracket := r.Optimum.Bins; bracket.Lower > optimum || bracket.Upper < optimum {
			t.Fatalf("the bracket is %v and the optimum %v for %+v", bracket, optimum, c)
		}
		if r.Policies[0].Metrics[metrics.Bins].Mean == optimum {
			optimal++
		}
		for _, p := range r.Policies {
			for b, members := range normal.Members(p.Assignment) {
				total, each := c.overflow(members)
				kept := each[0] <= commonTarget && each[1] <= ownTarget && each[2] == 0 && areApart(c.group, members)
				if !kept || p.Name == "vmr-decreasing" && !feasible(members) || math.Abs(p.Bins[b].ModelOverflow.Upper-total) > 1e-9 || p.Bins[b].Missed == feasible(members) {
					t.Fatalf("%s puts %v in the bin %+v, which overflows %v; %+v", p.Label, members, p.Bins[b], each, c)
				}
			}
			if last := p.Guarantees[len(p.Guarantees)-1]; last.Status != metrics.Holds {
				t.Fatalf("%s: %+v", p.Label, last)
			}
		}
	}
	if optimal < cases/2 {
		t.Errorf("vmr-decreasing is optimal in only %d of %d cases", optimal, cases)
	}
}

// shareOver counts the samples of a period at which the members exceed any of the capacities.
func shareOver(traces [][][]float64, capacities []float64, members []int, start, end int) float64 {
	over := 0.0
	for at := start; at < end; at++ {
		for k, capacity := range capacities {
			load := 0.0
			for _, i := range members {
				load += traces[k][i][at]
			}
			if load > capacity {
				over++
				break
			}
		}
	}
	return over / float64(end-start)
}

// whole rounds traces, so that files and sums hold them exactly.
func whole(traces [][]float64) [][]float64 {
	for _, trace := range traces {
		for at := range trace {
			trace[at] = math.Round(trace[at])
		}
	}
	return traces
}

func TestHeldOutFiguresAgreeWithARecount(t *testing.T) {
	const machines, samples, fit, target = 60, 400, 300, 0.02
	stream := random.New(testutil.Seed(1), 0, "sizes")
	traces := [][][]float64{whole(packtest.Traces(packtest.Daily, machines, samples, testutil.Seed(1))), whole(packtest.Traces(packtest.Bursts, machines, samples, testutil.Seed(2))), nil}
	now, sizes := "name,host\n", make([]float64, machines)
	for i := range sizes {
		sizes[i] = float64(int(4) << stream.Below(4))
		traces[2] = append(traces[2], slices.Repeat([]float64{sizes[i]}, samples))
		now += fmt.Sprintf("m%d,h%d\n", i, stream.Below(6))
	}
	group, groups := groupsOf(machines, 8, &stream)
	capacities := []float64{150, 180, 128}
	r := run(t, fmt.Sprintf("[packing]\noverflow_target = %v\nholdout = 0.25\nplacement = '%s'\ngroups = '%s'\n", target, file(t, now), file(t, groups))+
		resourceOf("cpu", file(t, wide(traces[0])), 150)+resourceOf("net", file(t, wide(traces[1])), 180)+resourceOf("memory", file(t, fixedSizes(sizes)), 128),
		"calibrated", "vmr-decreasing", "first-fit", "first-fit-decreasing")
	for _, p := range r.Policies {
		bins, mean, worst := normal.Members(p.Assignment), 0.0, 0.0
		for b, members := range bins {
			bin, held := p.Bins[b], shareOver(traces, capacities, members, fit, samples)
			mean, worst = mean+held/float64(len(bins)), max(worst, held)
			if *bin.HoldoutOverflow != held || bin.MeasuredOverflow.Mean != shareOver(traces, capacities, members, 0, fit) || bin.Missed != (held > target) || bin.Missed != (bin.Detail.Causes != nil) {
				t.Errorf("%s: bin %+v, recounted %v", p.Label, bin, held)
			}
			for k, resource := range bin.Detail.Resources {
				if want := shareOver(traces[k:], capacities[k:k+1], members, fit, samples); *resource.HoldoutOverflow != want || (resource.Peak > 1) != (want > 0) {
					t.Errorf("%s: resource %d of bin %d is %+v, recounted %v", p.Label, k, b, resource, want)
				}
			}
			if p.Name != "existing" && (!areApart(group, members) || bin.Detail.Resources[2].Peak > 1) {
				t.Errorf("%s: the bin %v has two of a group, or too much memory", p.Label, members)
			}
		}
		if math.Abs(p.Metrics[metrics.HoldoutOverflow].Mean-mean) > 1e-9 || math.Abs(p.Metrics[metrics.WorstHoldoutOverflow].Mean-worst) > 1e-9 {
			t.Errorf("%s: %v, recounted %v and %v", p.Label, p.Metrics, mean, worst)
		}
	}
	if last := r.Policies[len(r.Policies)-1]; last.Label != "existing" || last.Metrics[metrics.HoldoutOverflow].Mean == 0 {
		t.Errorf("the last policy is %s, with %v", last.Label, last.Metrics)
	}
}

func TestCalibratedOnPlainResources(t *testing.T) {
	cycle := func(values ...float64) []float64 { return slices.Repeat(values, 400/len(values)) }
	spike := func(at int) []float64 { // 4% of the time
		trace := make([]float64, 25)
		trace[at] = 60
		return cycle(trace...)
	}
	calm := cycle(1, 2)
	// These fill two hosts as 50 + 50 and 34 + 33 + 33, but spreading parts the largest.
	snug, bursty := [][]float64{cycle(50), cycle(50), cycle(34), cycle(33), cycle(33)}, cycle(0, 0, 0, 0, 55)
	for _, tc := range []struct {
		name          string
		first, second [][]float64
		own           string
		want          int
		binding       string
	}{
		{"complements share a host", [][]float64{cycle(70, 71), cycle(70, 71), calm, calm}, [][]float64{calm, calm, cycle(70, 71), cycle(70, 71)}, "", 2, "a"},
		{"the second binds", [][]float64{calm, calm, calm}, [][]float64{cycle(60, 61), cycle(60, 61), calm}, "", 2, "b"},
		{"overflow at one time counts once", [][]float64{spike(0), spike(0), calm}, [][]float64{spike(0), spike(0), calm}, "", 1, ""},
		{"overflow at other times adds up", [][]float64{spike(0), spike(0), calm}, [][]float64{spike(1), spike(1), calm}, "", 2, "a"},
		{"a target of its own", [][]float64{calm, calm, calm}, [][]float64{spike(0), spike(0), calm}, "overflow_target = 0.01", 2, "b"},
		// One overfull host in 30 would keep the mean.
		{"fixed sizes always fit", slices.Repeat([][]float64{calm}, 61), slices.Repeat([][]float64{cycle(50)}, 61), "", 31, "b"},
		{"fixed sizes are fitted closely", slices.Repeat([][]float64{calm}, 5), snug, "", 2, "b"},
		{"unless that fails validation", [][]float64{bursty, bursty, calm, calm, calm}, snug, "", 3, "b"},
	} {
		p := run(t, "[packing]\noverflow_target = 0.05\n"+resourceOf("a", file(t, wide(tc.first)), 100)+resourceOf("b", file(t, wide(tc.second)), 100, tc.own)).Policies[0]
		if len(p.Bins) != tc.want || p.Validation.Binding != tc.binding {
			t.Errorf("%s: %d hosts and %+v, want %d and %q", tc.name, len(p.Bins), p.Validation, tc.want, tc.binding)
		}
	}
}

func TestValidationSeesTheOverflowOfHiddenTime(t *testing.T) {
	// The two overflow together in 4 of the last quarter's 100 samples.
	trace := slices.Concat(slices.Repeat([]float64{10, 11}, 198), []float64{60, 60, 60, 60})
	p := run(t, packingOf(file(t, wide([][]float64{trace, trace})), "capacity = 100\noverflow_target = 0.05")).Policies[0]
	if want := (result.Validation{Overflow: 0.01, WorstPart: 0.04, WorstBin: 0.04}); *p.Validation != want {
		t.Errorf("validation = %+v", p.Validation)
	}
}

func TestOneNamedResourcePacksAsAnUnnamedOne(t *testing.T) {
	path := file(t, wide(packtest.Traces(packtest.Mixed, 80, 300, testutil.Seed(1))))
	policies := []string{"calibrated", "vmr-decreasing", "vmr-classes", "first-fit", "first-fit-decreasing"}
	named := run(t, "[packing]\noverflow_target = 0.01\nholdout = 0.5\n"+resourceOf("cpu", path, 120), policies...)
	for i, p := range run(t, packingOf(path, heldOut(120, 0.01)), policies...).Policies {
		if p.Digest != named.Policies[i].Digest || !reflect.DeepEqual(p.Metrics, named.Policies[i].Metrics) {
			t.Errorf("%s: %v, and with a name %v", p.Label, p.Assignment, named.Policies[i].Assignment)
		}
	}
}

func TestLayoutsOfTwoResourcesAgree(t *testing.T) {
	// Together, a and b have a cpu of 30 110 50 50, and a memory of 3 3 3 5 GiB.
	lines := func(text string) string { return strings.ReplaceAll(text, " ", "\n") }
	shared := func(path, memoryKeys string) string {
		return fmt.Sprintf("items = '%s'\nresource = [{name = 'cpu', capacity = 100}, {name = 'memory', capacity = '4 GiB'%s}]", path, memoryKeys)
	}
	cpu := file(t, lines("time,a,b 0,10,20 300,50,60 600,20,30 900,20,30"))
	var metricRows, unitRows string
	for _, row := range [][4]any{{"a", 0, 10, 1}, {"a", 300, 50, 1}, {"a", 600, 20, 1}, {"a", 900, 20, 2}, {"b", 0, 20, 2}, {"b", 300, 60, 2}, {"b", 600, 30, 2}, {"b", 900, 30, 3}} {
		metricRows += fmt.Sprintf("%[1]v,%[2]v,CPU,%[3]v\n%[1]v,%[2]v,disk,7\n%[1]v,%[2]v,memory,%[4]v\n", row[:]...)
		unitRows += fmt.Sprintf("%[1]v,%[2]v,cpu,%[3]v,MHz\n%[1]v,%[2]v,memory,%[4]v,GiB\n", row[:]...)
	}
	for name, keys := range map[string]string{
		"columns": shared(file(t, lines("vm,time,memory[MiB],cpu a,0,1024,10 a,300,1024,50 a,600,1024,20 a,900,2048,20 b,0,2048,20 b,300,2048,60 b,600,,30 b,900,3072,30")), ""),
		"columns with units": shared(file(t, lines("vm,time,cpu,cpu_unit,memory,memory_unit a,0,10,MHz,1,GiB a,300,50,MHz,1024,MiB a,600,20,MHz,1,GiB a,900,20,MHz,2,GiB "+
			"b,0,20,MHz,2,GiB b,300,60,MHz,2,GiB b,600,30,MHz,2,GiB b,900,30,MHz,3,GiB")), ""),
		"metrics":            shared(file(t, "vm,time,metric,value\n"+metricRows), ", unit = 'GiB'"),
		"metrics with units": shared(file(t, "vm,time,metric,value,unit\n"+unitRows), ""),
		"metrics, filtered":  shared(file(t, "vm,time,metric,value,unit\n"+unitRows), ", where = {metric = 'memory'}"),
		"metrics, wide":      shared(file(t, lines("time,metric,a,b 0,cpu,10,20 0,memory,1,2 300,cpu,50,60 300,memory,1,2 600,cpu,20,30 600,memory,1,2 900,cpu,20,30 900,memory,2,3")), ", unit = 'GiB'"),
		"metrics, across":    shared(file(t, lines("vm,metric,00:00,00:05,00:10,00:15 a,cpu,10,50,20,20 b,memory,2,2,2,3 a,memory,1,1,1,2 b,cpu,20,60,30,30")), ", unit = 'GiB'"),
		"folder": shared(write(t, map[string]string{
			"a.csv": lines("time,cpu,memory[GiB] 0,10,1 300,50,1 600,20,1 900,20,2"), "b.csv": lines("time,memory[MiB],cpu 0,2048,20 300,2048,60 600,2048,30 900,3072,30"),
		}), ""),
		"files":                  resourceOf("cpu", cpu, 100) + resourceOf("memory", file(t, lines("time,b,a 0,2,1 300,2,1 600,2,1 900,3,2")), 4),
		"files, a little late":   resourceOf("cpu", cpu, 100) + resourceOf("memory", file(t, lines("time,b,a 20,2,1 320,2,1 620,2,1 920,3,2")), 4),
		"files, a coarser step":  resourceOf("cpu", cpu, 100) + resourceOf("memory", file(t, lines("time,b,a 0,2,1 900,3,2")), 4),
		"files, a longer period": resourceOf("cpu", cpu, 100) + resourceOf("memory", file(t, lines("time,b,a -300,9,9 0,2,1 300,2,1 600,2,1 900,3,2 1200,9,9")), 4),
	} {
		r, err := try(t, fmt.Sprintf("[packing]\noverflow_target = 0.5\nplacement = '%s'\n%s", file(t, "name,host\na,h\nb,h\n"), keys), metrics.RunOptions{}, "existing")
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		bin := r.Policies[0].Bins[0]
		want := []result.BinResource{
			{Utilization: 0.6, Overflow: 0.25, Peak: 1.1, Peaks: []float64{0.3, 1.1, 0.5, 0.5}}, {Utilization: 0.875, Overflow: 0.25, Peak: 1.25, Peaks: []float64{0.75, 0.75, 0.75, 1.25}},
		}
		if !reflect.DeepEqual(bin.Detail.Resources, want) || bin.MeasuredOverflow.Mean != 0.5 || (r.Warnings != nil) != (name == "files, a longer period") {
			t.Errorf("%s: %+v, warnings %q", name, bin.Detail.Resources, r.Warnings)
		}
	}
}

func TestDatedFilesShareTheirClock(t *testing.T) {
	// Each file counts from its own first date, and the second starts a step later.
	first := file(t, "time,a,b\n2025-01-01 00:00,1,1\n2025-01-01 00:05,1,1\n2025-01-01 00:10,60,60\n2025-01-01 00:15,1,1\n")
	second := file(t, "time,a,b\n2025-01-01T00:05:00Z,1,1\n2025-01-01T00:10:00Z,60,60\n2025-01-01T00:15:00Z,1,1\n")
	r := run(t, "[packing]\noverflow_target = 0.5\n"+resourceOf("x", first, 100)+resourceOf("y", second, 100), "first-fit")
	if got := r.Policies[0].Bins[0].MeasuredOverflow.Mean; got != 1.0/3 || !strings.Contains(r.Warnings[0], "from 2025-01-01 00:05:00 to 2025-01-01 00:15:00") {
		t.Errorf("overflow %v, warnings %q", got, r.Warnings)
	}
}

func TestAFitOnPartOfADayIsDoubted(t *testing.T) {
	table := "time,a,b\n"
	for hour := range 48 {
		table += fmt.Sprintf("2025-01-%02d %02d:00,1,2\n", 1+hour/24, hour%24)
	}
	for holdout, want := range map[float64]string{0.5: "", 0.75: "the fitted time is only 12 h"} {
		r := run(t, packingOf(file(t, table), fmt.Sprint("capacity = 10\noverflow_target = 0.1\nholdout = ", holdout)))
		if got, _, _ := strings.Cut(strings.Join(r.Warnings, "\n"), ","); got != want {
			t.Errorf("with a holdout of %v: %q", holdout, r.Warnings)
		}
	}
}

func TestAnInventoryIsPackedByAllItsSizes(t *testing.T) {
	r := run(t, packingOf(file(t, "VM,State,CPUs,Memory\na,on,8,1\nb,on,8,1\nc,on,1,60\nd,on,1,60\ne,on,1,60\n"),
		"overflow_target = 0.01\nresource = [{name = 'CPUs', capacity = 10}, {name = 'Memory', capacity = 64}]"))
	want := []result.Resource{{Name: "CPUs", Capacity: 10, Fixed: true, LeastBins: 2}, {Name: "Memory", Capacity: 64, Fixed: true, LeastBins: 3}}
	if !slices.Equal(r.Items.Resources, want) || *r.Optimum.Bins != (metrics.Bracket{Lower: 3, Upper: 3}) {
		t.Errorf("resources %+v, optimum %v", r.Items.Resources, r.Optimum.Bins)
	}
}

func TestBadResourcesNameTheCause(t *testing.T) {
	trace := file(t, "time,web,db\n0,1,2\n300,1,2\n600,1,2\n")
	beside := func(table string, keys ...string) string {
		return resourceOf("cpu", trace, 100) + resourceOf("memory", file(t, table), 100, keys...)
	}
	both := func(table string) string {
		return fmt.Sprintf("items = '%s'\nresource = [{name = 'cpu', capacity = 1}, {name = 'memory', capacity = 1}]", file(t, table))
	}
	const fixed = "name,size\nweb,1\ndb,2\n"
	for _, tc := range []struct{ keys, want string }{
		{beside("name,size\nweb,1\n"), `"memory" lacks these machines of "cpu": "db"`},
		{beside("name,size\nweb,1\ndb,1\nspare,1\n"), `"cpu" lacks these machines of "memory": "spare"`},
		{beside("name,size\nWeb,1\ndb,1\n"), `is "web" the same as "Web"?`},
		{beside("mean,stddev\n1,0\n1,0\n"), "add a column of names"},
		{beside("name,mean,stddev\nweb,1,1\ndb,1,1\n"), "cannot be replayed"},
		{beside("name,peak,on_probability\nweb,1,1\ndb,1,1\n"), "in one resource only"},
		{beside("time,web,db\n2025-01-01,1,2\n2025-01-02,1,2\n"), "tell the time in one way"},
		{beside("time,web,db\n9000,1,2\n9300,1,2\n"), "runs from 9000 to 9300"},
		{beside(fixed, "overflow_target = 0.1"), "raise that to 0.1"},
		{beside(fixed, "unit = 'pints'"), "not a unit of size"},
		{resourceOf("disk", file(t, fixed), "'1 TiB'"), `unit = "TiB" for the resource "disk" (--unit disk=TiB)`},
		{beside(fixed, "column = 'ram'"), `no column "ram"`},
		{beside(fixed) + "[[policy]]\nname = 'vmr-classes'", "packs one resource"},
		{"capacity = 1\n" + beside(fixed), "give each resource its own"},
		{fmt.Sprintf("items = '%s'\n", trace) + beside(fixed), "is not used"},
		{resourceOf("cpu", trace, 1) + resourceOf("cpu", file(t, fixed), 1), "its own name"},
		{"resource = []", "is empty"},
		{"resource = [{name = 'cpu', capacity = 1}]", "has no items"},
		{both("time,vm,cpu\n0,a,1\n1,a,1\n"), `no column "memory"`},
		{both("time,vm,metric,value\n0,a,cpu,1\n1,a,cpu,1\n0,a,disk,1\n"), `no row has "memory"`},
		{both("time,vm,metric,value\n0,a,cpu,1\n1,a,cpu,1\n0,a,memory,1\n1,a,memory,1\n0,b,cpu,1\n1,b,cpu,1\n"), `"memory" lacks these machines of "cpu": "b"`},
		{both("time,metric,memory,a,b\n0,cpu,1,1,1\n1,cpu,1,1,1\n"), "a file of its own"},
	} {
		_, err := try(t, "[packing]\noverflow_target = 0.01\n"+tc.keys, metrics.RunOptions{})
		if !fault.IsBadInput(err) || !strings.Contains(err.Error(), tc.want) {
			t.Errorf("%s\nerror %v, want %q", tc.keys, err, tc.want)
		}
	}
}
