package usage

import (
	"cmp"
	"context"
	"fmt"
	"netsim/internal/base/parallel"
	"netsim/internal/input"
	"netsim/internal/input/table"
	"netsim/internal/input/text"
	"netsim/policies/internal/placement"
	"netsim/reading"
	"slices"
	"strings"
)

// ReadFolder reads a folder that has a file for each machine, and returns the traces by resource.
// The account has the first file's columns, and the rows of all.
func (s Source) ReadFolder(ctx context.Context) ([]*Traces, reading.Account, error) {
	files, err := s.Files()
	if err != nil {
		return nil, reading.Account{}, err
	}
	all := make([][]series, len(s.Resources))
	var names []string
	var first machineFile
	var account reading.Account
	files = slices.DeleteFunc(files, func(file input.File) bool {
		key := table.Key(file.Base())
		isAside := strings.HasPrefix(key, "readme") || strings.HasPrefix(key, "license") || key == "thumbsdb" || key == "desktopini"
		if isAside {
			account.Notes = append(account.Notes, file.Base()+" was left out")
		}
		return isAside
	})
	machines, err := s.readFiles(ctx, files)
	if err != nil {
		return nil, account, err
	}
	for _, m := range machines {
		if first.path == "" && m.hasRows() {
			first = m
		}
		if m.hasRows() && m.clock != first.clock {
			return nil, account, text.Errorf(m.path, 0, "the file has %s, but %s has %s; tell the time in one way", m.clock, first.path, first.clock)
		}
		for p, series := range m.series {
			all[p] = append(all[p], series)
		}
		names = append(names, m.series[0].name)
		addTo(&account, m.account)
	}
	if len(names) == 0 {
		return nil, account, text.Errorf(s.Path, 0, "the folder has no traces; it needs a file for each machine, not in subfolders")
	}
	if name, ok := placement.Repeated(names); ok {
		return nil, account, text.Errorf(s.Path, 0, "two files are for the machine %s; remove or rename one", text.Quote(name))
	}
	account.Notes, account.Warnings = fewOf(account.Notes, 5, "notes"), fewOf(account.Warnings, 1, "warnings")
	traces := make([]*Traces, len(all))
	for p := range all {
		if traces[p], err = align(ctx, all[p], s.Path, first.clock, 0); err != nil {
			return nil, account, err
		}
	}
	return traces, account, nil
}

// readFiles reads the files as if one after another. Each may settle the units for those after it, and
// in most folders only the first does. So the rest are read in parallel, and again if the units have changed.
func (s Source) readFiles(ctx context.Context, files []input.File) ([]machineFile, error) {
	var sizes []placement.Sizes
	for _, resource := range s.Resources {
		sizes = append(sizes, *resource.Sizes)
	}
	machines, errs := make([]machineFile, len(files)), make([]error, len(files))
	for start := 0; start < len(files); {
		given, end := sizes, min(2*start+1, len(files))
		_ = parallel.ForEach(ctx, end-start, s.Workers, func(i int) error { // errs has the error
			machines[start+i], errs[start+i] = s.readFile(ctx, files[start+i], given)
			return errs[start+i]
		})
		for ; start < end && slices.Equal(sizes, given); start++ {
			if err := cmp.Or(ctx.Err(), errs[start]); err != nil {
				return nil, err
			}
			sizes = machines[start].sizes
		}
	}
	for k, resource := range s.Resources {
		*resource.Sizes = sizes[k]
	}
	return machines, nil
}

func (s Source) readFile(ctx context.Context, file input.File, sizes []placement.Sizes) (m machineFile, err error) {
	m.sizes = slices.Clone(sizes)
	resources := slices.Clone(s.Resources)
	for k := range resources {
		resources[k].Sizes = &m.sizes[k]
	}
	account, err := placement.ReadTable(ctx, &table.File{File: file}, s.Options, &m.sizes[0], func(rows placement.Rows) { m.read(rows, resources) })
	m.account = account
	return m, err
}

func addTo(folder *reading.Account, file reading.Account) {
	if folder.Columns == nil {
		folder.Format, folder.Separator, folder.Columns = "folder with a "+file.Format+" for each machine", file.Separator, file.Columns
	}
	folder.DataRows += file.DataRows
	folder.Notes, folder.Warnings = append(folder.Notes, file.Notes...), append(folder.Warnings, file.Warnings...)
	for _, left := range file.LeftOut {
		if i := slices.IndexFunc(folder.LeftOut, func(other reading.LeftOut) bool { return other.Reason == left.Reason }); i >= 0 {
			folder.LeftOut[i].Rows += left.Rows
		} else {
			folder.LeftOut = append(folder.LeftOut, left)
		}
	}
}

func fewOf(messages []string, shown int, kind string) []string {
	if len(messages) <= shown {
		return messages
	}
	return append(messages[:shown], fmt.Sprintf("and %d more %s on single files", len(messages)-shown, kind))
}

// machineFile is one file of a folder.
type machineFile struct {
	series  []series // by resource
	path    string
	clock   Clock
	account reading.Account
	// sizes holds those of each resource after this file, which may have shown their units.
	sizes []placement.Sizes
}

func (m *machineFile) hasRows() bool { return len(m.series[0].times) > 0 }

func (m *machineFile) read(rows placement.Rows, resources []Resource) {
	l := findLayout(rows, resources, true)
	if rows.Err() != nil {
		return
	}
	all := l.readSeries()
	l.check()
	l.requireMetrics(all)
	clock, origin := l.clock()
	m.path, m.clock = rows.Path(), clock
	for p, machines := range all {
		machines[0].values = slices.Clone(machines[0].values) // without spare capacity, since all files are held at once
		m.series = append(m.series, machines[0])
		if l.parts[p].leader == p {
			for i := range machines[0].times {
				machines[0].times[i] += origin
			}
		}
	}
}
