package balancing

import (
	"cmp"
	"context"
	"io/fs"
	"math"
	"slices"

	"netsim/internal/input"
	"netsim/internal/input/table"
	"netsim/internal/input/text"
	"netsim/policies/internal/placement"
)

var (
	sizeHeadings        = []string{"size", "value"}
	probabilityHeadings = []string{"probability", "prob"}
	timeHeadings        = []string{"time", "start", "arrival"}
	durationHeadings    = []string{"duration"}
	rateHeadings        = []string{"arrival_rate"}
	nameHeadings        = []string{"name", "job", "id", "task"}
	statisticHeadings   = slices.Concat(placement.MeanHeadings, placement.StddevHeadings, []string{"variance", "peak"})
	headings            = slices.Concat(sizeHeadings, probabilityHeadings, timeHeadings, durationHeadings, rateHeadings, nameHeadings,
		placement.PeakHeadings, placement.OnHeadings, placement.LowHeadings)
)

// ReadJobs reads a table of jobs: their sizes, their loads on each machine, or their
// distributions. The file lies in files or, if that is nil, among the computer's own.
func ReadJobs(ctx context.Context, files fs.FS, path string) (*Jobs, error) {
	file := input.File{FS: files, Path: path}
	j := &Jobs{}
	notes, err := placement.ReadTable(ctx, file, false, headings, func(rows *placement.Rows) error {
		if rows.Header() == nil {
			return rows.Faultf("the file has no header; add a first row with `size`, or with the names of the machines")
		}
		name := rows.Optional(nameHeadings)
		if rows.Has(probabilityHeadings) {
			j.readDistributions(rows, rows.Required(nameHeadings))
		} else {
			j.readRows(rows, name)
		}
		if err := rows.Err(); err != nil {
			return err
		}
		if j.notes = rows.UnusedNote(); j.machineNames != nil {
			j.notes = append(j.notes, text.Notef(file.Path, 0, "there is no `size`, so these columns were read as machines: %s", text.QuoteList(j.machineNames)))
		}
		return j.check(rows)
	})
	j.notes = append(notes, j.notes...)
	return j, err
}

func (j *Jobs) check(rows *placement.Rows) error {
	if name, ok := placement.Repeated(j.names); ok {
		return rows.Faultf("two jobs are named %s; give each its own name", text.Quote(name))
	}
	if name, ok := placement.Repeated(j.machineNames); ok {
		return rows.Faultf("two machines are named %s; give each its own name", text.Quote(name))
	}
	switch {
	case j.count == 0:
		return rows.Faultf("the file has a header but no jobs; add rows")
	case j.random() && j.leave():
		return rows.Faultf("jobs of random size cannot also leave; give them a `size`, or remove the columns of time")
	case j.rates != nil && slices.Max(j.rates) == 0:
		return rows.Faultf("every arrival_rate is 0; give some job a positive one")
	}
	return nil
}

// readRows reads a job from each row.
func (j *Jobs) readRows(rows *placement.Rows, name int) {
	readTiming := j.timingReader(rows)
	readSize := j.sizeReader(rows)
	for rows.Next() {
		readSize()
		readTiming()
		if j.count++; name >= 0 {
			j.names = append(j.names, rows.Label(name))
		}
	}
}

func (j *Jobs) timingReader(rows *placement.Rows) func() {
	if rate := rows.Optional(rateHeadings); rate >= 0 {
		if rows.Has(durationHeadings) {
			rows.Fail(rows.Faultf("the file has both arrival_rate and duration; keep the first for types of jobs, or the second for single ones"))
		}
		return func() { j.rates = append(j.rates, rows.NonNegative(rate)) }
	}
	if !rows.Has(durationHeadings) && !rows.Has(timeHeadings) {
		return func() {}
	}
	start, length := rows.Required(timeHeadings), rows.Required(durationHeadings)
	return func() {
		time, err := rows.Time(start)
		rows.Fail(err)
		duration, err := rows.Duration(length)
		rows.Fail(err)
		if end := time.Value + duration.Value; end <= time.Value || max(end, -time.Value) > input.Largest {
			rows.Fail(rows.Errorf(length, "the job must end after it starts, and within %g of time 0; correct the cell", input.Largest))
		}
		j.times, j.durations = append(j.times, time.Value), append(j.durations, duration.Value)
	}
}

func (j *Jobs) sizeReader(rows *placement.Rows) func() {
	if rows.Has(placement.OnHeadings) {
		columns := rows.OnOff()
		return func() {
			low, peak, on := columns.Read(rows)
			j.addRandom([]outcome{{low, 1 - on}, {peak, on}})
		}
	}
	if size := rows.Optional(sizeHeadings); size >= 0 {
		return func() { j.sizes = append(j.sizes, rows.NonNegative(size)) }
	}
	columns := rows.Others()
	if len(columns) == 0 {
		rows.Fail(rows.Faultf("no column gives the jobs' sizes; add `size`, or a column for each machine"))
	}
	if statistic := rows.Column(statisticHeadings...); statistic >= 0 {
		rows.Fail(rows.Faultf("the column %s would be read as a machine; describe jobs by `size`, by peak,on_probability, or by name,size,probability, or else rename it",
			text.Quote(rows.Header()[statistic])))
	}
	rows.Use(columns...)
	rows.SameUnit("use one", columns...)
	j.machines, j.machineNames = len(columns), rows.Headings(columns)
	return func() {
		var options []option
		for machine, column := range columns {
			if rows.IsNumber(column) || !slices.Contains([]string{"", "inf", "infinity", "na", "nan"}, table.Key(rows.Text(column))) {
				options = append(options, option{machine, rows.NonNegative(column)})
			}
		}
		if options == nil {
			rows.Fail(rows.Errorf(-1, "no machine can run this job; give its load on at least one"))
		}
		j.options = append(j.options, options)
	}
}

// readDistributions reads a row for each size of each job.
func (j *Jobs) readDistributions(rows *placement.Rows, name int) {
	size, probability := rows.Required(sizeHeadings), rows.Required(probabilityHeadings)
	byName := map[string][]outcome{}
	for rows.Next() {
		label := rows.Label(name)
		if byName[label] == nil {
			j.names = append(j.names, label)
		}
		byName[label] = append(byName[label], outcome{rows.NonNegative(size), rows.Probability(probability)})
	}
	for _, label := range j.names {
		outcomes := byName[label]
		total, _ := law(outcomes).moments()
		if math.Abs(total-1) > 1.001e-3 { // so that 0.333 may stand for a third
			rows.Fail(rows.Faultf("the probabilities of job %s add up to %.6g; make them add up to 1, if need be with a row of size 0", text.Quote(label), total))
			return
		}
		for i := range outcomes {
			outcomes[i].probability /= total
		}
		j.addRandom(outcomes)
		j.count++
	}
}

func (j *Jobs) addRandom(outcomes []outcome) {
	outcomes = slices.DeleteFunc(outcomes, func(o outcome) bool { return o.probability == 0 })
	slices.SortStableFunc(outcomes, func(a, b outcome) int { return cmp.Compare(a.size, b.size) })
	var mean float64
	for _, o := range outcomes {
		mean += float64(o.size * o.probability)
	}
	j.outcomes, j.sizes = append(j.outcomes, outcomes), append(j.sizes, mean)
}
