package sweep

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"netsim/internal/base/atomicfile"
	"netsim/internal/base/fault"
	"netsim/internal/report"
)

const (
	pointsFolder = "points"
	resultSuffix = ".json"
	errorSuffix  = ".error"
)

// halfWritten matches the temporary files of atomicfile.Write.
var halfWritten = regexp.MustCompile(`^\.[A-Z2-7]{26,}\.tmp$`)

// Folder is where a plan's points are stored.
type Folder struct {
	plan *Plan
	dir  string
	// Unused counts the stored points that lie outside the grid. They are kept.
	Unused int
	// leftovers are the half-written files that Open saw.
	leftovers []string
}

// IsFolder reports whether dir holds a sweep.
func IsFolder(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, manifestFile))
	return err == nil
}

// Open claims an existing folder for the plan. If the folder holds results of another
// scenario, input file or simulator, Open refuses, or with overwrite deletes them.
func (p *Plan) Open(dir string, overwrite bool) (*Folder, error) {
	f := &Folder{plan: p, dir: dir}
	used, unused, err := f.survey()
	if err != nil {
		return nil, err
	}
	resultsAtRisk := len(unused) > 0 || used == 0 && len(f.merged()) > 0
	stored, changes := f.changes(resultsAtRisk)
	switch {
	case len(changes) == 0:
		f.Unused = len(unused)
	case !overwrite:
		return nil, fault.BadInputf("%s holds other results:\n  %s\n"+
			"Name another --out folder to keep them, or add --overwrite to replace those that no longer apply",
			dir, strings.Join(changes, "\n  "))
	default:
		if err := removeAll(append(unused, f.merged()...)...); err != nil {
			return nil, err
		}
	}
	current := p.manifest
	if f.Unused > 0 && stored != nil && stored.Files != nil { // keep the hashes of the unused points' files
		maps.Copy(stored.Files, current.Files)
		current.Files = stored.Files
	}
	return f, atomicfile.Write(filepath.Join(dir, manifestFile), func(w io.Writer) error {
		return json.NewEncoder(w).Encode(current)
	})
}

// changes returns the stored manifest, and why the folder's results are not this plan's.
// A change that leaves every stored point valid, such as spelling out a default, is none.
func (f *Folder) changes(resultsAtRisk bool) (*manifest, []string) {
	stored, err := readManifest(filepath.Join(f.dir, manifestFile))
	var changes []string
	switch {
	case err == nil && stored == nil:
		for _, path := range f.merged() {
			changes = append(changes, filepath.Base(path)+" was not written by a sweep into this folder")
		}
	case err == nil && resultsAtRisk:
		changes, err = f.plan.manifest.changesSince(stored, f.plan.grid.base.Document())
	}
	if err != nil {
		changes = append(changes, err.Error())
	}
	return stored, changes
}

// merged returns those files of a finished sweep, or of a run, that the folder holds.
func (f *Folder) merged() (paths []string) {
	for _, name := range report.Files {
		if _, err := os.Stat(filepath.Join(f.dir, name)); err == nil {
			paths = append(paths, filepath.Join(f.dir, name))
		}
	}
	return paths
}

// survey counts the stored results that are of the plan's points, and returns the files of the others.
func (f *Folder) survey() (used int, unused []string, err error) {
	planned := f.plan.byID()
	err = fs.WalkDir(os.DirFS(f.dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return ignoreMissing(err)
		}
		inPoints := strings.HasPrefix(name+"/", pointsFolder+"/")
		id, isPoint := parseID(strings.TrimSuffix(entry.Name(), resultSuffix))
		_, isPlanned := planned[id]
		switch {
		case entry.IsDir() && name != "." && !inPoints:
			return fs.SkipDir
		case halfWritten.MatchString(entry.Name()):
			f.leftovers = append(f.leftovers, filepath.Join(f.dir, name))
		case inPoints && isPoint && isPlanned:
			used++
		case inPoints && isPoint:
			unused = append(unused, filepath.Join(f.dir, name))
		}
		return nil
	})
	return used, unused, err
}

// RemoveLeftovers deletes what killed writers left behind. Shards must not call it, since others may be writing.
func (f *Folder) RemoveLeftovers() {
	_ = removeAll(f.leftovers...) // they only take up room
}

func parseID(text string) (id pointID, ok bool) {
	decoded, err := hex.DecodeString(text)
	if err != nil || len(decoded) != len(id) {
		return id, false
	}
	return pointID(decoded), true
}

// ignoreMissing forgives the absence of a file, which another shard may have just removed.
func ignoreMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

func removeAll(paths ...string) error {
	for _, path := range paths {
		if err := ignoreMissing(os.Remove(path)); err != nil {
			return err
		}
	}
	return nil
}

// path spreads the points over 256 folders, since cluster file systems are slow with large ones.
func (f *Folder) path(point int, suffix string) string {
	name := f.plan.ids[point].String()
	return filepath.Join(f.dir, pointsFolder, name[:2], name+suffix)
}

// store does not wait for the disk, which would cost more than a small point.
// A file that a power cut has damaged is noticed, and its point run again.
func (f *Folder) store(point int, suffix string, content []byte) error {
	path := f.path(point, suffix)
	write := func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	}
	err := atomicfile.Write(path, write)
	// The folder may not exist yet, or another process may have deleted the temporary file as a leftover.
	for tries := 0; errors.Is(err, fs.ErrNotExist) && tries < 3; tries++ {
		err = os.MkdirAll(filepath.Dir(path), 0o777)
		if err == nil {
			err = atomicfile.Write(path, write)
		}
	}
	if err != nil {
		return fmt.Errorf("storing a point: %w\nThe points stored so far are safe; mend this and run the same command again", err)
	}
	return nil
}
