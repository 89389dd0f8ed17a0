package derived

import (
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/pregel"
)

// Namespaces returns those of a query on the graph that a driver runs on.
func Namespaces(d *pregel.Driver, base string, prefixes map[string]string) pathexpr.Namespaces {
	catalog := PartOf(d).Catalog
	return pathexpr.Namespaces{Base: base, Prefixes: prefixes}.Over(catalog.RDF, catalog.Prefixes)
}
