package report

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"netsim/experiment/result"
	"netsim/internal/testutil"
	"netsim/metrics"
)

// packed has two hosts. The second keeps the common target, but not that of memory.
func packed(machine string) *result.Result {
	heldOut := func(mean, worst float64) metrics.Set {
		return metrics.Set{metrics.HoldoutOverflow: metrics.Exact(mean), metrics.WorstHoldoutOverflow: metrics.Exact(worst), metrics.Overflow: metrics.Exact(0)}
	}
	bin := func(overflow, peak float64, causes ...result.Cause) result.Bin {
		return result.Bin{Items: 2, HoldoutOverflow: &overflow, Missed: causes != nil, Detail: &result.BinDetail{Causes: causes, Resources: []result.BinResource{
			{HoldoutOverflow: new(0.0), Peak: 0.5, Peaks: []float64{0.5, 0.5, 0.5, 0.5}}, {HoldoutOverflow: &overflow, Peak: peak, Peaks: []float64{0.3, 0.3, peak, 0.3}},
		}}}
	}
	p := result.Policy{
		Label: "calibrated", Metrics: heldOut(0.02, 0.04), Validation: &result.Validation{Binding: "cpu"},
		Bins:      []result.Bin{bin(0, 0.3), bin(0.04, 1.25, result.Cause{Name: machine, Resource: "memory", Usual: 0.1, During: 0.9})},
		Resources: []result.ResourceOutcome{{Name: "cpu", Metrics: heldOut(0, 0)}, {Name: "memory", Metrics: heldOut(0.02, 0.04)}},
	}
	p.Metrics[metrics.Bins] = metrics.Exact(2)
	return &result.Result{
		Problem: result.Packing, Policies: []result.Policy{p}, Optimum: &result.Optimum{Bins: &metrics.Bracket{Lower: 2, Upper: 2}},
		Items: &result.Items{
			Model: "trace", Count: 4, Names: []string{"a", "b", "c", machine}, OverflowTarget: 0.05, Trace: &result.Trace{Samples: 100, HoldoutSamples: 50},
			Windows: &result.Windows{Samples: []int{0, 25, 50, 75}, Times: []float64{0, 3600, 7200, 10800}, Dated: true},
			Resources: []result.Resource{
				{Name: "cpu", Capacity: 2.4e9, Unit: "Hz", LeastBins: 1}, {Name: "memory", Capacity: 1 << 36, Unit: "bytes", OverflowTarget: 0.01, LeastBins: 2},
			},
		},
	}
}

func TestPackingLeadsWithHeldOutTimeAndNamesTheHost(t *testing.T) {
	text := strings.Join(strings.Fields(printed(t, OfResult(packed("db")), Table)), " ")
	for _, want := range []string{
		"cpu 2.4 GHz, memory 64 GiB", "hosts held-out overflow worst host fitted overflow hosts that miss", "calibrated 2 0.02 0.04 0 1",
		"It misses the target of 0.01 for memory. Its worst host, 1, overflows 4% of the held-out time, because of db (memory).",
		"is set by memory", "For calibrated, cpu binds", "0.01, missed", "db (memory 10% → 90%)",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in: %s", want, text)
		}
	}
}

func TestHostsAreDrawnWorstFirst(t *testing.T) {
	charts := chartsOf(t, OfResult(packed("db")))
	tips := found(svgTip, charts.values["hosts-1"])
	if want := "Host 1, 25 samples from 1970-01-01 02:00\ncpu: up to 50%\nmemory: up to 125%"; len(tips) != 4 || tips[1] != want {
		t.Errorf("tips = %q", tips)
	}
	if texts := found(svgText, charts.values["worst-hosts-1"]); !slices.Contains(texts, "capacity") || !slices.Contains(texts, "held out") {
		t.Errorf("texts = %q", texts)
	}
}

func TestASweepNamesTheHostsChartsInWords(t *testing.T) {
	doc := sweepAlong("packing.items", "", []string{`"/data/may.csv"`, `"/data/june.csv"`}, packed("db"), packed("db"))
	charts := chartsOf(t, doc)
	for name, want := range map[string]string{"spread-1": "Held-out overflow at items may", "spread-2": "Held-out overflow at items june"} {
		if chart := charts.values[name]; chart == nil || !strings.Contains(*chart, want) {
			t.Errorf("%s lacks %q", name, want)
		}
	}
	if table := printed(t, doc, Table); !strings.Contains(table, "june") {
		t.Errorf("the second point has no name in\n%s", table)
	}
}

func TestASweepOfTracesSaysWhichTimeItJudges(t *testing.T) {
	fitted := packed("db")
	fitted.Items.Trace.HoldoutSamples = 0
	for want, r := range map[string]*result.Result{"The figures are of the fitted time": fitted, "not called held-out is that of the fitted time": packed("db")} {
		doc := sweepAlong("packing.resource.memory.capacity", "", []string{"64", "128"}, r, r)
		if text := strings.Join(strings.Fields(printed(t, doc, Table)), " "); !strings.Contains(text, want) {
			t.Errorf("%q is not in: %s", want, text)
		}
		if chart := chartsOf(t, doc).values["spread-1"]; chart == nil || !strings.Contains(*chart, "at capacity of memory 64") {
			t.Error("the chart does not name the resource")
		}
	}
}

func TestDamagedLoadsAreLeftOut(t *testing.T) {
	for name, damage := range map[string]func(*result.Result){
		"no windows":    func(r *result.Result) { r.Items.Windows = nil },
		"too few times": func(r *result.Result) { r.Items.Windows.Times = []float64{0} },
		"other windows": func(r *result.Result) {
			r.Items.Windows = &result.Windows{Samples: []int{0, 50}, Times: []float64{0, 1}}
		},
		"lost resources": func(r *result.Result) { r.Items.Resources = nil },
	} {
		r := packed("db")
		damage(r)
		if charts := chartsOf(t, OfResult(r)); charts.values["hosts-1"] != nil || !strings.Contains(printed(t, OfResult(r), Table), "worst host, 1,") {
			t.Errorf("%s: charts %v", name, charts.keys)
		}
	}
}

func TestBinsFileHasEachHostAndKeepsNamesAsText(t *testing.T) {
	dir := t.TempDir()
	if err := OfResult(packed("=cmd()")).Save(dir); err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(string(testutil.Must(os.ReadFile(filepath.Join(dir, "bins.csv")))), "\n")
	if want := "calibrated,1,,2,0,1.25,0,0.04,true,false,'=cmd() (memory),0,0.5,0,0,0,1.25,0,0.04"; len(lines) != 4 || lines[2] != want {
		t.Errorf("bins.csv = %q", lines)
	}
	if _, err := os.Stat(filepath.Join(dir, classesFile)); err == nil {
		t.Error("a packing has classes")
	}
}
