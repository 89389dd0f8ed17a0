package derive

import (
	"github.com/superstep-graph/superstep/internal/path"
	"github.com/superstep-graph/superstep/pregel"
)

// Namespaces returns those of a query on the graph that a driver runs on.
func Namespaces(d *pregel.Driver, base string, prefixes map[string]string) path.Namespaces {
	catalog := PartOf(d).Catalog
	return path.Namespaces{Base: base, Prefixes: prefixes}.Over(catalog.RDF, catalog.Prefixes)
}
