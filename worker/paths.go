package worker

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/partitioner"
	"github.com/superstep-graph/superstep/internal/security"
)

// locate returns the data roots that apply, and lets the relative paths of a request start from the
// first of them.
func (w *Worker) locate(request *cluster.Request, mastersRoots []string) (*security.Roots, error) {
	dirs := w.config.DataRoots
	if len(dirs) == 0 {
		dirs = mastersRoots
	}
	if len(dirs) == 0 {
		dirs = []string{"."}
	}
	roots, err := security.NewRoots(dirs)
	if err != nil {
		return nil, err
	}
	paths := []*string{&request.Graph.Path, &request.Graph.Vertices, &request.Parts}
	if partitioner.IsFile(request.Graph.Partitioner) {
		paths = append(paths, &request.Graph.Partitioner)
	}
	for _, path := range paths {
		*path = underFirst(roots, *path)
	}
	return roots, nil
}

// locateFile finds a file that an argument of the program names.
func (a *attempt) locateFile(path string) (string, error) {
	path = underFirst(a.roots, path)
	return path, a.roots.Allow(path)
}

func underFirst(roots *security.Roots, path string) string {
	first := roots.Dirs()[0]
	// In the working directory, messages name the files as the request does.
	if path == "" || path == "-" || filepath.IsAbs(path) || isWorkingDirectory(first) {
		return path
	}
	// Joining would clean away a .. that follows a symbolic link.
	return strings.TrimSuffix(first, string(filepath.Separator)) + string(filepath.Separator) + path
}

func isWorkingDirectory(dir string) bool {
	here, errHere := os.Stat(".")
	there, err := os.Stat(dir)
	return errHere == nil && err == nil && os.SameFile(here, there)
}
