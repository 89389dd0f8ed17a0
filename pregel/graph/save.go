package graph

import (
	"github.com/superstep-graph/superstep/internal/files/atomicfile"
	"github.com/superstep-graph/superstep/internal/storage/snapshot"
)

// Save writes the graph as a snapshot, which [Load] maps into memory without parsing. The name of
// a snapshot ends in .ssg. The file appears whole or not at all.
func (g *Graph) Save(path string) error {
	file, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	defer file.Abort()
	if err := snapshot.Write(file, g.part()); err != nil {
		return err
	}
	return file.Commit()
}
