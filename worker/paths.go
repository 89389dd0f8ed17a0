package worker

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/superstep-graph/superstep/cluster"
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
	first := roots.Dirs()[0]
	if isWorkingDirectory(first) {
		// Messages then name the files as the request does.
		return roots, nil
	}
	for _, path := range []*string{&request.Graph.Path, &request.Graph.Vertices, &request.Parts} {
		if *path != "" && *path != "-" && !filepath.IsAbs(*path) {
			// Joining would clean away a .. that follows a symbolic link.
			*path = strings.TrimSuffix(first, string(filepath.Separator)) + string(filepath.Separator) + *path
		}
	}
	return roots, nil
}

func isWorkingDirectory(dir string) bool {
	here, errHere := os.Stat(".")
	there, err := os.Stat(dir)
	return errHere == nil && err == nil && os.SameFile(here, there)
}
