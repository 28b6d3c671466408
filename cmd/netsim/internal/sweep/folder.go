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

// temporaryName matches the temporary files of atomicfile.Write.
var temporaryName = regexp.MustCompile(`^\.[A-Z2-7]{26,}\.tmp$`)

// Folder is where a sweep's points are stored.
type Folder struct {
	sweep *Sweep
	dir   string
	// Unused counts the stored points that lie outside the grid. They are kept.
	Unused int
	// leftovers are the temporary files that Open found.
	leftovers []string
}

// IsFolder reports whether dir holds a sweep.
func IsFolder(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, manifestFile))
	return err == nil
}

// Open claims an existing folder for the sweep. If the folder holds results of another
// scenario, input file or simulator, Open refuses, or with overwrite deletes them.
func (s *Sweep) Open(dir string, overwrite bool) (*Folder, error) {
	f := &Folder{sweep: s, dir: dir}
	used, unused, err := f.scan()
	if err != nil {
		return nil, err
	}
	resultsAtRisk := len(unused) > 0 || used == 0 && len(f.reportFiles()) > 0
	stored, changes := f.changes(resultsAtRisk)
	switch {
	case len(changes) == 0:
		f.Unused = len(unused)
	case !overwrite:
		return nil, fault.BadInputf("%s holds other results:\n  %s\n"+
			"Name another --out folder to keep them, or add --overwrite to replace those that no longer apply",
			dir, strings.Join(changes, "\n  "))
	default:
		if err := removeAll(append(unused, f.reportFiles()...)...); err != nil {
			return nil, err
		}
	}
	current := s.manifest
	if f.Unused > 0 && stored != nil && stored.Files != nil { // keep the hashes of the unused points' files
		maps.Copy(stored.Files, current.Files)
		current.Files = stored.Files
	}
	return f, atomicfile.Write(filepath.Join(dir, manifestFile), func(w io.Writer) error {
		return json.NewEncoder(w).Encode(current)
	})
}

// changes returns the stored manifest, and the reasons why the folder's results belong to
// another sweep. It compares manifests only if resultsAtRisk, so an edit that keeps every
// stored point valid, such as writing out a default, is allowed.
func (f *Folder) changes(resultsAtRisk bool) (*manifest, []string) {
	stored, err := readManifest(filepath.Join(f.dir, manifestFile))
	var changes []string
	switch {
	case err == nil && stored == nil:
		for _, path := range f.reportFiles() {
			changes = append(changes, filepath.Base(path)+" was not written by a sweep into this folder")
		}
	case err == nil && resultsAtRisk:
		changes, err = f.sweep.manifest.changesSince(stored, f.sweep.grid.base.Document())
	}
	if err != nil {
		changes = append(changes, err.Error())
	}
	return stored, changes
}

// reportFiles returns the paths of those of [report.Files] that exist in the folder.
func (f *Folder) reportFiles() (paths []string) {
	for _, name := range report.Files {
		if _, err := os.Stat(filepath.Join(f.dir, name)); err == nil {
			paths = append(paths, filepath.Join(f.dir, name))
		}
	}
	return paths
}

// scan counts the stored results that belong to the grid, and returns the paths of the others. It also fills f.leftovers.
func (f *Folder) scan() (used int, unused []string, err error) {
	inGrid := f.sweep.byID()
	err = fs.WalkDir(os.DirFS(f.dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return ignoreMissing(err)
		}
		inPoints := strings.HasPrefix(name+"/", pointsFolder+"/")
		id, isPoint := parseID(strings.TrimSuffix(entry.Name(), resultSuffix))
		_, isInGrid := inGrid[id]
		switch {
		case entry.IsDir() && name != "." && !inPoints:
			return fs.SkipDir
		case temporaryName.MatchString(entry.Name()):
			f.leftovers = append(f.leftovers, filepath.Join(f.dir, name))
		case inPoints && isPoint && isInGrid:
			used++
		case inPoints && isPoint:
			unused = append(unused, filepath.Join(f.dir, name))
		}
		return nil
	})
	return used, unused, err
}

// RemoveLeftovers deletes the temporary files of killed processes. A shard must not call it, since others may be writing.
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

// ignoreMissing returns nil for a missing file, which another shard may have just removed.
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

// path returns a point's file. Points are spread over 256 folders, since cluster file systems are slow with large ones.
func (f *Folder) path(point int, suffix string) string {
	name := f.sweep.ids[point].String()
	return filepath.Join(f.dir, pointsFolder, name[:2], name+suffix)
}

// store writes a point's file without fsync, which would take longer than running a small
// point. A file that a power cut has damaged is detected later, and its point is run again.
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
