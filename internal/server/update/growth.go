package update

import (
	"maps"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Growth bounds what some changes could make of a graph. It does not look vertices up, so each
// mention of one counts as new.
type Growth struct {
	vertices   int64
	properties map[string]bool
}

// NewGrowth starts from a graph.
func NewGrowth(whole *store.Catalog) *Growth {
	g := &Growth{whole.Vertices, make(map[string]bool, len(whole.Properties))}
	for _, name := range whole.Properties {
		g.properties[name] = true
	}
	return g
}

// Admit adds a change, unless that could take the graph over the limit on properties.
func (g *Growth) Admit(c *Change) error {
	named := int64(len(c.SetVertices) + 2*len(c.AddEdges))
	if named == 0 {
		return nil
	}
	fresh := map[string]bool{}
	for _, v := range c.SetVertices {
		for name, value := range v.Properties {
			if value != "" && !g.properties[name] {
				fresh[name] = true
			}
		}
	}
	if err := store.CheckProperties(len(g.properties)+len(fresh), g.vertices+named); err != nil {
		return err
	}
	g.vertices += named
	maps.Copy(g.properties, fresh)
	return nil
}
