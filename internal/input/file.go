// Package input opens users' files. Its subpackages decode their bytes, tables and units.
package input

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// File is an input file or folder. It can be opened any number of times.
type File struct {
	FS fs.FS // nil for the computer's own files
	// Path also names the file in messages. Keep it out of results: it depends on the working folder.
	Path string
}

// Base returns the last part of the file's name, which may go into a result.
func (f File) Base() string { return filepath.Base(f.Path) }

// Stat describes the file.
func (f File) Stat() (fs.FileInfo, error) {
	if f.FS != nil {
		return fs.Stat(f.FS, filepath.ToSlash(f.Path))
	}
	return os.Stat(f.Path)
}

// IsFolder reports whether f exists and is a folder.
func (f File) IsFolder() bool {
	info, err := f.Stat()
	return err == nil && info.IsDir()
}

// Open opens the file at its start.
func (f File) Open() (io.ReadCloser, error) {
	if f.FS != nil {
		return f.FS.Open(filepath.ToSlash(f.Path))
	}
	return os.Open(f.Path)
}

// Entries returns all that a folder holds, sorted by name.
func (f File) Entries() ([]fs.DirEntry, error) {
	if f.FS != nil {
		return fs.ReadDir(f.FS, filepath.ToSlash(f.Path))
	}
	return os.ReadDir(f.Path)
}

// Files returns the files directly in a folder, sorted by name, less the hidden ones.
func (f File) Files() ([]File, error) {
	entries, err := f.Entries()
	if err != nil {
		return nil, err
	}
	var files []File
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		child := File{f.FS, filepath.Join(f.Path, entry.Name())}
		info, err := child.Stat()
		if err != nil {
			return nil, err
		}
		if info.Mode().IsRegular() {
			files = append(files, child)
		}
	}
	return files, nil
}
