package cli

import (
	"cmp"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/files/objectstore"
)

// asTyped names copied inputs as an embedded run would.
func (c *connection) asTyped(message string) string {
	for path, duplicate := range c.copies {
		if path == "-" {
			path = "stdin"
		}
		message = strings.ReplaceAll(message, duplicate, path)
	}
	return message
}

// sharePaths turns the paths of a request into ones that mean the same to the workers.
func (in *invocation) sharePaths(c *connection, r *cluster.Request) (err error) {
	if r.Graph.Path == "-" && r.Graph.Vertices == "-" {
		return usagef("standard input can hold only one of the graph and the vertex table")
	}
	if err := objectstore.Check(r.Graph.Path); err != nil {
		return err
	}
	for _, path := range []*string{&r.Graph.Path, &r.Graph.Vertices} {
		switch private := isPrivate(*path); {
		case private && c.children == nil:
			return usagef("the workers of a standing cluster cannot read %s; put the graph in a file under their data root", *path)
		case private:
			if *path, err = in.copyInput(c, *path); err != nil {
				return err
			}
		case c.children == nil && existsHere(*path):
			if *path, err = absolute(*path, true); err != nil {
				return err
			}
		}
	}
	if r.Parts != "" && c.children == nil && filepath.IsAbs(r.Graph.Path) {
		r.Parts, err = absolute(r.Parts, false)
	}
	if !utf8.ValidString(r.Graph.Path + r.Graph.Vertices + r.Parts) {
		return usagef("on a cluster the names of files must be UTF-8")
	}
	return err
}

// absolute does not clean a path, since .. after a symbolic link leads elsewhere than it reads.
func absolute(path string, mayBeGlob bool) (string, error) {
	if filepath.IsAbs(path) {
		return path, nil
	} else if filepath.Separator != '/' {
		return filepath.Abs(path)
	}
	here, err := os.Getwd()
	if _, missing := os.Stat(path); missing != nil && mayBeGlob {
		here = strings.NewReplacer("[", "[[]", "*", "[*]", "?", "[?]", `\`, `\\`).Replace(here)
	}
	return strings.TrimSuffix(here, "/") + "/" + path, err
}

// isPrivate reports whether a path is a stream, or means something else in another process.
func isPrivate(path string) bool {
	info, err := os.Stat(path)
	return path == "-" || err == nil && !info.IsDir() &&
		(!info.Mode().IsRegular() || path == "/dev/stdin" || strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/self/"))
}

// existsHere is false for a path that only the workers can make sense of.
func existsHere(path string) bool {
	_, err := os.Stat(path)
	matches, _ := filepath.Glob(path) // A malformed pattern matches nothing.
	return !objectstore.IsURL(path) && (err == nil || len(matches) > 0)
}

func (in *invocation) copyInput(c *connection, path string) (string, error) {
	if duplicate, ok := c.copies[path]; ok {
		return duplicate, nil
	}
	defer timing(&in.times.Load)()
	source := in.stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return "", err
		}
		defer func() { _ = file.Close() }() // It was only read.
		source = file
	}
	dir, err := in.temporaryDir()
	if err != nil {
		return "", err
	}
	// The name is kept for the sake of its ending.
	duplicate, err := os.Create(filepath.Join(dir, filepath.Base(path)))
	if err != nil {
		return "", err
	}
	c.copies[path] = duplicate.Name()
	_, err = io.Copy(duplicate, source)
	return duplicate.Name(), cmp.Or(err, duplicate.Close())
}
