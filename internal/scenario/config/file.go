package config

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"path/filepath"

	"netsim/internal/base/cache"
	"netsim/internal/base/suggest"
	"netsim/internal/input"
)

// File is an input of a scenario.
type File struct {
	input.File
	hashes *cache.Cache
}

// File returns the file that the value names, relative to the scenario, and
// records it as an input. A name from the command line may also be relative
// to the working folder.
func (v Value) File() (File, error) {
	f, err := v.FileOrFolder()
	if err == nil && f.IsFolder() {
		return File{}, v.Errorf("%s is a folder; name a file in it", f.Path)
	}
	return f, err
}

// FileOrFolder is [Value.File] for a key that also accepts a folder.
func (v Value) FileOrFolder() (File, error) {
	if err := v.read(Path); err != nil {
		return File{}, err
	}
	if v.node.text == "" {
		return File{}, v.Errorf("is empty; name a file")
	}
	f := v.doc.source.resolve(v.node.text)
	info, err := f.Stat()
	if err != nil && v.node.origin != "" && v.node.line == 0 { // from the command line, so try the working folder
		here := File{input.File{Path: v.node.text}, f.hashes}
		if found, hereErr := here.Stat(); hereErr == nil || f.FS != nil {
			f, info, err = here, found, hereErr
		}
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return File{}, v.Errorf("there is no file %s; %s", f.Path, f.remedy(v.node.line == 0 && v.doc.source.dir == "."))
	case err != nil:
		return File{}, v.Wrap(err)
	case !info.IsDir() && !info.Mode().IsRegular():
		return File{}, v.Errorf("%s can be read only once; save it as a file", f.Path)
	}
	v.doc.recordInput(v, f)
	return f, nil
}

func (s *source) resolve(name string) File {
	switch {
	case filepath.IsAbs(name):
		return File{input.File{Path: name}, s.hashes}
	case s.embedded != nil:
		return File{input.File{FS: s.embedded, Path: path.Join(s.dir, name)}, s.hashes}
	}
	return File{input.File{Path: filepath.Join(s.dir, name)}, s.hashes}
}

// remedy says how to find a missing file. typed means that its path is exactly what the command line gave.
func (f File) remedy(typed bool) string {
	folder := input.File{FS: f.FS, Path: filepath.Dir(f.Path)}
	entries, _ := folder.Entries() // an unreadable folder suggests nothing
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	if nearest, ok := suggest.Nearest(f.Base(), names); ok {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	if typed || filepath.IsAbs(f.Path) {
		return "check its name and folder"
	}
	return "paths are relative to the scenario"
}

// Hash returns the SHA-256 of a file, or of the names and hashes of a
// folder's Files. It reads a file again only if its size or time has changed.
func (f File) Hash() (string, error) {
	if f.IsFolder() {
		return f.hashFolder()
	}
	info, err := f.Stat()
	if err != nil {
		return "", err
	}
	type version struct {
		path          string
		embedded      bool
		size, changed int64
	}
	key := version{f.Path, f.FS != nil, info.Size(), info.ModTime().UnixNano()}
	return cache.Get(f.hashes, key, func() (string, error) {
		content, err := f.Open()
		if err != nil {
			return "", err
		}
		defer content.Close()
		hash := sha256.New()
		_, err = io.Copy(hash, content)
		return fmt.Sprintf("sha256:%x", hash.Sum(nil)), err
	})
}

func (f File) hashFolder() (string, error) {
	files, err := f.Files()
	if err != nil {
		return "", err
	}
	var listing []byte
	for _, file := range files {
		hash, err := File{file, f.hashes}.Hash()
		if err != nil {
			return "", err
		}
		listing = fmt.Appendf(listing, "%q %s\n", file.Base(), hash)
	}
	return fmt.Sprintf("sha256:%x", sha256.Sum256(listing)), nil
}

// HashFile is [File.Hash] for a file that no scenario names. The cache may be nil.
func HashFile(path string, hashes *cache.Cache) (string, error) {
	return File{input.File{Path: path}, hashes}.Hash()
}
