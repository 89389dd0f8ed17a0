package cli

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
	"github.com/superstep-graph/superstep/internal/format/load"
	"github.com/superstep-graph/superstep/internal/format/load/source"
)

// outputTarget is the regular file, or else the object, that an output is written to. protectInputs makes one
// for each output, before any work, to find out whether it is also an input.
type outputTarget struct {
	info os.FileInfo
	url  objectstore.URL
	// stdin is what the name "-" stands for among the inputs.
	stdin os.FileInfo
}

// replaces says which input the output must not replace, if it is one.
func (t outputTarget) replaces(names inputNames, as role) string {
	others := slices.Clone(names.private)
	for _, name := range names.partitions {
		for _, file := range t.list(name) {
			others = append(others, file.Path)
		}
	}
	if slices.ContainsFunc(others, t.is) {
		return "an input"
	}
	byRole := t.listGraph(names)
	for _, held := range []role{vertexTable, vertexList, edgeFile} {
		switch paths := byRole[held]; {
		case !slices.ContainsFunc(paths, t.is):
		case len(paths) > 1:
			return "a part of " + string(held)
		case held != as:
			return string(held)
		}
	}
	return ""
}

func (t outputTarget) is(input string) bool {
	switch {
	case objectstore.IsURL(input):
		return t.info == nil && objectstore.Name(input) == t.url.Name()
	case input == source.StdinPath:
		return os.SameFile(t.info, t.stdin)
	}
	info, err := os.Stat(input)
	return err == nil && os.SameFile(t.info, info)
}

// listGraph returns the paths that loading reads.
func (t outputTarget) listGraph(names inputNames) map[role][]string {
	files := t.list(names.graph)
	byRole := map[role][]string{}
	var vertexFiles source.Set
	for _, table := range t.list(names.vertices) {
		vertexFiles.Add(table)
		byRole[vertexTable] = append(byRole[vertexTable], table.Path)
	}
	for _, file := range files {
		if list, ok := load.VertexListOf(file); ok && !vertexFiles.Has(list) {
			vertexFiles.Add(list)
			byRole[vertexList] = append(byRole[vertexList], list.Path)
		}
	}
	for _, file := range files {
		if !vertexFiles.Has(file) {
			byRole[edgeFile] = append(byRole[edgeFile], file.Path)
		}
	}
	return byRole
}

// list returns the files that an input stands for, unless the output cannot be among them.
func (t outputTarget) list(input string) []source.File {
	if objectstore.IsURL(input) {
		return t.listObjects(input)
	}
	if t.info == nil || input == "" {
		return nil
	}
	files, err := source.List(input, nil)
	if err == nil {
		return files
	}
	// Loading will fail, but --metrics-file is written even then.
	for _, pattern := range []string{input, input + "/*"} {
		matches, _ := filepath.Glob(pattern) // A malformed pattern matches nothing.
		for _, match := range matches {
			files = append(files, source.File{Path: match})
		}
	}
	return files
}

// listObjects looks for the input in the output's store, since one store can be reached by several
// endpoints, and the workers may add options of their own.
func (t outputTarget) listObjects(input string) []source.File {
	u, err := objectstore.Parse(input)
	// A pattern, and the .v beside a .e, differ from the key only after this.
	stem := u.Key[:strings.IndexAny(u.Key+".", `.*?[\`)]
	if err != nil || u.Bucket != t.url.Bucket || !strings.HasPrefix(t.url.Key, stem) {
		return nil
	}
	if u == t.url {
		// This process may be allowed to write it and not to read it.
		return []source.File{{Path: input}}
	}
	files, _ := source.List(t.url.At(u.Key).String(), nil) // If that store has no such input, another may.
	return files
}
