package plan

import "cmp"

// stage is a part of the planning, for the progress.
type stage int

const (
	descending stage = iota
	swapping
	confirming
	ordering
)

// meter keeps what is needed to guess the work that is left.
type meter struct {
	stage   stage
	earlier float64 // the work of the earlier stages
	oneRun  float64 // the work of a run of size 1
}

func (s *search) begin(next stage) { s.meter.stage, s.meter.earlier = next, s.work }

// usualWork returns that of each stage. The numbers of runs are those of backbones with 20 to 100 links.
func (s *search) usualWork() []float64 {
	states, one := float64(len(s.states)), s.meter.oneRun
	rungs := 0
	for _, rung := range s.best {
		rungs += rung
	}
	return []float64{
		descending: (60 + 20*states) * one,
		swapping:   min(swapWork, 150*one),
		confirming: (40 + 6*states) * one,
		ordering:   2.5 * float64(min(rungs, usualLots)) * min(states, 2) * one,
	}
}

// reportProgress follows some runs. A stage that takes longer than usual is taken to be nearly done.
func (s *search) reportProgress(runs []*outcome) {
	if s.Progress == nil || len(runs) == 0 {
		return
	}
	s.meter.oneRun = cmp.Or(s.meter.oneRun, runs[0].work)
	usual, spent := s.usualWork()[s.meter.stage:], s.work-s.meter.earlier
	left := max(usual[0]-spent, spent/10)
	for _, work := range usual[1:] {
		left += work
	}
	s.Progress(s.work / cmp.Or(s.work+left, 1))
}
