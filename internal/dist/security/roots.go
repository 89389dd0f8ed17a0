package security

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
)

// Roots are the folders and S3 prefixes in which jobs may read and write. A nil *Roots allows every path.
type Roots struct {
	dirs     []string
	prefixes []objectstore.URL
	anyURL   bool
	// first is where relative paths start.
	first string
}

// NewRoots takes folders that exist, and URLs. With none, no path is allowed.
func NewRoots(roots []string) (*Roots, error) {
	r := &Roots{}
	for _, root := range roots {
		switch {
		case root == AnyURL:
			r.anyURL = true
		case objectstore.IsURL(root):
			prefix, err := ParsePrefix(root)
			if err != nil {
				return nil, err
			}
			r.prefixes = append(r.prefixes, prefix)
			r.first = cmp.Or(r.first, prefix.String())
		default:
			dir, err := resolveFolder(root)
			if err != nil {
				return nil, err
			}
			if !slices.Contains(r.dirs, dir) {
				r.dirs = append(r.dirs, dir)
				r.first = cmp.Or(r.first, dir)
			}
		}
	}
	return r, nil
}

func resolveFolder(dir string) (string, error) {
	info, err := os.Stat(dir)
	if err != nil {
		return "", fmt.Errorf("the data root %q: %w", dir, errors.Unwrap(err))
	}
	if !info.IsDir() {
		return "", fmt.Errorf("the data root %q is not a folder", dir)
	}
	resolved, err := resolve(dir)
	if err != nil {
		return "", fmt.Errorf("the data root %q: %w", dir, err)
	}
	return resolved, nil
}

// First returns the first root: an absolute path without symbolic links, or a URL whose key ends a folder.
func (r *Roots) First() string { return r.first }

// Allow returns an error unless path, which need not exist, leads to a place inside a root. It
// speaks for that path at this moment: the files in a folder, or behind a pattern, each need a call.
func (r *Roots) Allow(path string) error {
	if r == nil {
		return nil
	}
	if objectstore.IsURL(path) {
		return r.allowURL(path)
	}
	// After a link, ".." leads the system to one place and filepath.Join to another. Both must do.
	for _, reading := range []string{path, filepath.Clean(path)} {
		reached, err := resolve(reading)
		if !r.contain(reached) {
			return r.outside(path)
		}
		if err != nil {
			return fmt.Errorf("%s cannot be checked against the data roots: %w", path, err)
		}
	}
	return nil
}

func (r *Roots) outside(name string) error {
	roots := slices.Clone(r.dirs)
	for _, prefix := range r.prefixes {
		roots = append(roots, prefix.Name())
	}
	if len(roots) == 0 {
		return fmt.Errorf("%s is outside the folders that jobs may use: no data root is set", name)
	}
	return fmt.Errorf("%s is outside the folders that jobs may use (data roots: %s)", name, strings.Join(roots, ", "))
}

func (r *Roots) contain(path string) bool {
	return slices.ContainsFunc(r.dirs, func(dir string) bool {
		rest, err := filepath.Rel(dir, path)
		return err == nil && filepath.IsLocal(rest)
	})
}
