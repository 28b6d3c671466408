package packing_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"netsim/internal/base/random"
	"netsim/internal/testutil"
	"netsim/policies/packing/internal/normal"
	"netsim/policies/packing/internal/packtest"
)

func BenchmarkMillionNormalItems(b *testing.B) {
	table := []byte("name,mean,stddev\n")
	for i, item := range normal.Generate(1_000_000, 0.001, 0.05, random.New(1, 0, "items")) {
		table = fmt.Appendf(table, "vm%d,%.6f,%.6f\n", i, item.Mean, math.Sqrt(item.Variance))
	}
	scenario := packingOf(file(b, string(table)), "capacity = 1\noverflow_target = 0.01")
	for _, policy := range []string{"vmr-decreasing", "vmr-classes", "first-fit-decreasing"} {
		b.Run(policy, func(b *testing.B) {
			for b.Loop() {
				run(b, scenario, policy)
			}
		})
	}
}

func BenchmarkTenThousandTraces(b *testing.B) {
	for _, family := range []packtest.Family{packtest.Weak, packtest.Mixed} {
		b.Run(string(family), func(b *testing.B) {
			scenario := packingOf(file(b, wide(packtest.Traces(family, 10_000, 2016, 1))), "capacity = 400\noverflow_target = 0.01")
			for b.Loop() {
				run(b, scenario)
			}
		})
	}
}

func BenchmarkThreeResources(b *testing.B) {
	scenario := "[packing]\noverflow_target = 0.01\n"
	for _, family := range []packtest.Family{packtest.Weak, packtest.Mixed, packtest.Bursts} {
		scenario += resourceOf(string(family), file(b, wide(packtest.Traces(family, 10_000, 2016, 1))), 400)
	}
	for b.Loop() {
		run(b, scenario)
	}
}

// BenchmarkValidation reports, for each source of traces and each target, how often calibrated and
// first-fit-decreasing miss the target on held-out time, and the geometric mean of the ratio of their bins.
func BenchmarkValidation(b *testing.B) {
	type source struct {
		name       string
		capacities []float64
		traces     func(b *testing.B, trial int) [][]float64
	}
	sources := []source{
		{"bitbrains-cpu", []float64{32000, 48000, 64000, 96000}, someOf("bitbrains-cpu-mhz.csv")},
		{"bitbrains-transmit", []float64{10000, 20000, 30000, 50000}, someOf("bitbrains-transmit-kbyte-s.csv")},
	}
	for _, family := range []packtest.Family{packtest.Independent, packtest.Weak, packtest.Bursts, packtest.Mixed, packtest.Daily, packtest.Growing, packtest.Wandering} {
		sources = append(sources, source{string(family), []float64{300, 400}, func(_ *testing.B, trial int) [][]float64 {
			return packtest.Traces(family, 300, []int{2016, 1008}[trial%2], uint64(100+trial))
		}})
	}
	for _, s := range sources {
		for _, target := range []float64{0.05, 0.01, 0.001} {
			b.Run(fmt.Sprint(s.name, "/", target), func(b *testing.B) {
				var v verdict
				for trial := range 3 * len(s.capacities) {
					keys := fmt.Sprintf("capacity = %v\noverflow_target = %v\nholdout = %v", s.capacities[trial/3], target, []float64{0.5, 0.5, 0.3}[trial%3])
					v.add(b, packingOf(file(b, wide(s.traces(b, trial))), keys), target)
				}
				v.report(b)
			})
		}
	}
}

// BenchmarkValidationOfResources is BenchmarkValidation for pairs of resources. Fixed sizes are powers of two, as memory's are.
func BenchmarkValidationOfResources(b *testing.B) {
	const machines = 300
	for _, second := range []packtest.Family{packtest.Bursts, packtest.Mixed, "fixed"} {
		for _, target := range []float64{0.05, 0.01, 0.001} {
			b.Run(fmt.Sprint(second, "/", target), func(b *testing.B) {
				var v verdict
				for trial := range uint64(6) {
					other, capacity := wide(packtest.Traces(second, machines, 2016, 200+trial)), 300
					if second == "fixed" {
						stream, sizes := random.New(trial, 0, "sizes"), make([]float64, machines)
						for i := range sizes {
							sizes[i] = float64(int(2) << stream.Below(6))
						}
						other, capacity = fixedSizes(sizes), 384
					}
					first := packtest.Traces([]packtest.Family{packtest.Weak, packtest.Daily}[trial%2], machines, 2016, 100+trial)
					v.add(b, fmt.Sprintf("[packing]\noverflow_target = %v\nholdout = 0.5\n", target)+
						resourceOf("first", file(b, wide(first)), 250+50*(trial/2))+resourceOf("second", file(b, other), capacity), target)
				}
				v.report(b)
			})
		}
	}
}

// BenchmarkValidationOnBitbrains is BenchmarkValidation for the CPU and the network of the same machines together.
func BenchmarkValidationOnBitbrains(b *testing.B) {
	cpu, network := someOf("bitbrains-cpu-mhz.csv"), someOf("bitbrains-transmit-kbyte-s.csv")
	for _, target := range []float64{0.05, 0.01, 0.001} {
		b.Run(fmt.Sprint(target), func(b *testing.B) {
			var v verdict
			for trial := range 12 {
				v.add(b, fmt.Sprintf("[packing]\noverflow_target = %v\nholdout = %v\n", target, []float64{0.5, 0.5, 0.3}[trial%3])+
					resourceOf("cpu", file(b, wide(cpu(b, trial))), []int{32000, 48000, 64000, 96000}[trial/3])+
					resourceOf("network", file(b, wide(network(b, trial))), []int{10000, 20000, 30000, 50000}[trial/3]), target)
			}
			v.report(b)
		})
	}
}

func (v *verdict) report(b *testing.B) {
	b.ReportMetric(v.trials, "trials")
	b.ReportMetric(v.misses[0], "misses")
	b.ReportMetric(v.misses[1], "ffd-misses")
	b.ReportMetric(v.worst, "worst/target")
	b.ReportMetric(math.Exp(v.logRatio/v.trials), "bins/ffd")
}

type verdict struct {
	trials, worst, logRatio float64
	misses                  [2]float64
}

// add runs one trial. It leaves out the bins of oversized machines.
func (v *verdict) add(b *testing.B, scenario string, target float64) {
	r := run(b, scenario, "calibrated", "first-fit-decreasing")
	var bins, overflow [2]float64
	for i, policy := range r.Policies {
		for _, bin := range policy.Bins {
			if !bin.Oversized {
				bins[i], overflow[i] = bins[i]+1, overflow[i]+*bin.HoldoutOverflow
			}
		}
		if overflow[i] /= bins[i]; overflow[i] > target {
			v.misses[i]++
		}
	}
	v.trials, v.worst, v.logRatio = v.trials+1, max(v.worst, overflow[0]/target), v.logRatio+math.Log(bins[0]/bins[1])
}

// someOf gives all the machines of a shared file in every third trial, and else 100 to 400 of them.
func someOf(name string) func(*testing.B, int) [][]float64 {
	return func(b *testing.B, trial int) [][]float64 {
		content, err := os.ReadFile(testutil.Shared(b, "data", "vm", name))
		if err != nil {
			b.Fatal(err)
		}
		rows := strings.Fields(string(content))
		traces := make([][]float64, strings.Count(rows[0], ","))
		for _, row := range rows[1:] {
			for i, cell := range strings.Split(row, ",")[1:] {
				value, err := strconv.ParseFloat(cell, 64)
				if err != nil {
					value = math.NaN()
				}
				traces[i] = append(traces[i], value)
			}
		}
		if trial%3 == 0 {
			return traces
		}
		draw := rand.New(rand.NewPCG(uint64(trial), 1))
		draw.Shuffle(len(traces), func(i, j int) { traces[i], traces[j] = traces[j], traces[i] })
		return slices.Clip(traces[:100+draw.IntN(301)])
	}
}
