package security

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Roots are the folders in which jobs may read and write. A nil *Roots allows every path.
type Roots struct{ dirs []string }

// NewRoots takes folders that exist. With none, no path is allowed.
func NewRoots(dirs []string) (*Roots, error) {
	r := &Roots{}
	for _, dir := range dirs {
		info, err := os.Stat(dir)
		if err != nil {
			return nil, fmt.Errorf("--data-root %q: %w", dir, errors.Unwrap(err))
		}
		if !info.IsDir() {
			return nil, fmt.Errorf("--data-root %q is not a folder", dir)
		}
		resolved, err := resolve(dir)
		if err != nil {
			return nil, fmt.Errorf("--data-root %q: %w", dir, err)
		}
		if !slices.Contains(r.dirs, resolved) {
			r.dirs = append(r.dirs, resolved)
		}
	}
	return r, nil
}

// Dirs returns the folders as absolute paths without symbolic links.
func (r *Roots) Dirs() []string {
	if r == nil {
		return nil
	}
	return slices.Clone(r.dirs)
}

// Allow returns an error unless path, which need not exist, leads to a place inside a root. It
// speaks for that path at this moment: the files in a folder, or behind a pattern, each need a call.
func (r *Roots) Allow(path string) error {
	if r == nil {
		return nil
	}
	if len(r.dirs) == 0 {
		return fmt.Errorf("%s is outside the folders that jobs may use: no --data-root is set", path)
	}
	// After a link, ".." leads the system to one place and filepath.Join to another. Both must do.
	for _, reading := range []string{path, filepath.Clean(path)} {
		reached, err := resolve(reading)
		if !r.contain(reached) {
			return fmt.Errorf("%s is outside the folders that jobs may use (--data-root %s)", path, strings.Join(r.dirs, ", "))
		}
		if err != nil {
			return fmt.Errorf("%s cannot be checked against --data-root: %w", path, err)
		}
	}
	return nil
}

func (r *Roots) contain(path string) bool {
	return slices.ContainsFunc(r.dirs, func(dir string) bool {
		rest, err := filepath.Rel(dir, path)
		return err == nil && filepath.IsLocal(rest)
	})
}
