// Package source finds input files and opens them as streams of UTF-8 text.
package source

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
)

// StdinPath stands for standard input.
const StdinPath = "-"

// File is one file of the input.
type File struct {
	Path string
	// info is nil for standard input, and for a URL, which has object.
	info   fs.FileInfo
	object *object
}

// Name returns what messages call the file.
func (f File) Name() string {
	if f.Path == StdinPath {
		return "stdin"
	}
	return objectstore.Name(f.Path)
}

// Size returns the size in bytes. Only a regular file or an object has one.
func (f File) Size() (size int64, regular bool) {
	if f.object != nil {
		return f.object.Size, true
	}
	if f.info == nil || !f.info.Mode().IsRegular() {
		return 0, false
	}
	return f.info.Size(), true
}

// Version changes when the file does. Standard input has none.
func (f File) Version() string {
	if f.object != nil {
		return f.object.Version
	}
	if f.info == nil {
		return ""
	}
	return strconv.FormatInt(f.info.ModTime().UnixNano(), 10)
}

// SeemsCompressed goes by the name alone.
func (f File) SeemsCompressed() bool { return compressionByEnding(f.pathOrKey()) != nil }

// Ending returns the ending in lower case, passing over that of a compression: ".csv" for "a.CSV.gz".
func (f File) Ending() string { return strings.ToLower(filepath.Ext(f.uncompressedPath())) }

func (f File) pathOrKey() string {
	if f.object != nil {
		return f.object.Key
	}
	return f.Path
}

func (f File) uncompressedPath() string {
	path := f.pathOrKey()
	if c := compressionByEnding(path); c != nil {
		return path[:len(path)-len(c.ending)]
	}
	return path
}

// Sibling finds the file, compressed or not, that has the same name but the given ending.
func (f File) Sibling(ending string) (File, bool) {
	path := f.uncompressedPath()
	stem := strings.TrimSuffix(path, filepath.Ext(path))
	var candidates []string
	for _, plain := range []string{stem + ending, stem + strings.ToUpper(ending)} {
		candidates = append(candidates, plain)
		for _, c := range compressions {
			candidates = append(candidates, plain+c.ending)
		}
	}
	if f.object != nil {
		return f.object.sibling(stem, candidates)
	}
	for _, candidate := range candidates {
		if info, err := os.Stat(candidate); err == nil && !info.IsDir() {
			return File{Path: candidate, info: info}, true
		}
	}
	return File{}, false
}

// Guard is asked about each file before it is looked at, and each folder before it is listed.
// Nil allows all.
type Guard func(path string) error

// Check returns the guard's objection, if any, starting with the path.
func (g Guard) Check(path string) error {
	if g == nil {
		return nil
	}
	err := g(path)
	if name := objectstore.Name(path); err != nil && !strings.HasPrefix(err.Error(), name) {
		return fmt.Errorf("%s: %w", name, err)
	}
	return err
}

// checkPattern asks about the folders that matching a glob would list, from the top down.
func (g Guard) checkPattern(pattern string) error {
	folder, _ := filepath.Split(pattern)
	if !isPattern(folder) {
		return g.Check(cmp.Or(folder, "."))
	}
	folder = folder[:len(folder)-1]
	if err := g.checkPattern(folder); err != nil {
		return err
	}
	// A malformed pattern is reported when all of it is matched.
	matches, _ := filepath.Glob(folder)
	for _, match := range matches {
		if err := g.Check(match); err != nil {
			return err
		}
	}
	return nil
}

func isPattern(path string) bool { return strings.ContainsAny(path, "*?[") }

// List returns the files that a file name, a glob, a folder, a URL or "-" stands for, in order of name.
func List(path string, guard Guard) ([]File, error) {
	switch path {
	case "":
		return nil, errors.New("the name of the input file is empty")
	case StdinPath:
		return []File{{Path: path}}, nil
	}
	if objectstore.IsURL(path) {
		return listObjects(path, guard)
	}
	matches := []string{path}
	if _, err := os.Stat(path); err != nil && isPattern(path) {
		if matches, err = glob(path, guard); err != nil {
			return nil, err
		}
	}
	var files []File
	for _, match := range matches {
		file, err := stat(match, guard)
		if err != nil {
			return nil, err
		}
		parts := []File{file}
		if file.info.IsDir() {
			if parts, err = listFolder(match, guard); err != nil {
				return nil, err
			}
		}
		files = append(files, parts...)
	}
	return files, nil
}

func glob(pattern string, guard Guard) ([]string, error) {
	if err := guard.checkPattern(pattern); err != nil {
		return nil, err
	}
	matches, err := filepath.Glob(pattern)
	if err != nil {
		return nil, fmt.Errorf("%s: no such file, and not a valid pattern", pattern)
	}
	if !isHidden(pattern) {
		matches = slices.DeleteFunc(matches, isHidden)
	}
	if len(matches) == 0 {
		return nil, fmt.Errorf("%s: no file matches the pattern", pattern)
	}
	return matches, nil
}

func listFolder(folder string, guard Guard) ([]File, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", folder, withoutPath(err))
	}
	var files []File
	for _, entry := range entries {
		if isHidden(entry.Name()) {
			continue
		}
		file, err := stat(filepath.Join(folder, entry.Name()), guard)
		if err != nil {
			return nil, err
		}
		if file.info.IsDir() {
			return nil, nestedFolder(folder, entry.Name())
		}
		files = append(files, file)
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%s: the folder has no files to read", folder)
	}
	return files, nil
}

func nestedFolder(folder, name string) error {
	return fmt.Errorf("%s: a folder of parts holds another folder, %q; name the files with a glob", folder, name)
}

// isHidden recognises what Hadoop and file managers leave beside the files of a table, such as _SUCCESS.
func isHidden(path string) bool { return strings.IndexAny(filepath.Base(path), "._") == 0 }

func stat(path string, guard Guard) (File, error) {
	if err := guard.Check(path); err != nil {
		return File{}, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return File{}, fmt.Errorf("%s: %w", path, withoutPath(err))
	}
	return File{Path: path, info: info}, nil
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
