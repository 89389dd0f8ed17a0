package worker

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/dist/security"
	"github.com/superstep-graph/superstep/internal/files/objectstore"
	"github.com/superstep-graph/superstep/internal/format/rowdir"
	"github.com/superstep-graph/superstep/internal/job/partitioner"
	_ "github.com/superstep-graph/superstep/s3" // Jobs take URLs for files.
)

// locate returns the data roots that apply. It lets the relative paths of a request start from the
// first of them, and gives its URLs the options of theirs.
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
		if *path, err = placeUnder(roots, *path); err != nil {
			return nil, err
		}
	}
	if err := rowdir.CheckPath(request.Parts); err != nil {
		return nil, err
	}
	return roots, nil
}

// locateFile finds a file that an argument of the program names.
func (a *attempt) locateFile(path string) (string, error) {
	path, err := placeUnder(a.roots, path)
	if err != nil {
		return "", err
	}
	return path, a.roots.Allow(path)
}

func placeUnder(roots *security.Roots, path string) (string, error) {
	switch first := roots.First(); {
	case objectstore.IsURL(path):
		return roots.Complete(path)
	case path == "" || path == "-" || filepath.IsAbs(path):
		return path, nil
	case objectstore.IsURL(first):
		prefix, err := objectstore.Parse(first)
		return prefix.At(prefix.Key + strings.TrimPrefix(path, "./")).String(), err
	default:
		return underFolder(first, path), nil
	}
}

func underFolder(first, path string) string {
	// In the working directory, messages name the files as the request does.
	if isWorkingDirectory(first) {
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
