package bind

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/base/suggest"
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/text/rdf"
	"github.com/superstep-graph/superstep/pregel"
)

// Paths replaces each of some paths by one that spells its edge labels as the graph does. warn may be nil.
func Paths(d *pregel.Driver, warn func(string), paths ...**pathexpr.Expr) {
	var missing []string
	for _, e := range paths {
		*e = (*e).Renamed(func(label string) string {
			spelling, ok := edgeLabel(d, labelSpellings(label))
			if !ok {
				missing = append(missing, label)
			}
			return spelling
		})
	}
	slices.Sort(missing)
	warnOfEdgeLabels(d, warn, slices.Compact(missing))
}

// EdgeLabels returns how the graph spells some edge labels, which are as the user has typed them. warn may be nil.
func EdgeLabels(d *pregel.Driver, warn func(string), namespaces rdf.Namespaces, labels []string) []string {
	var spelled, missing []string
	for _, label := range labels {
		spelling, ok := edgeLabel(d, namespaces.Spellings(label))
		if !ok {
			missing = append(missing, label)
		}
		spelled = append(spelled, spelling)
	}
	warnOfEdgeLabels(d, warn, missing)
	return spelled
}

func edgeLabel(d *pregel.Driver, spellings []string) (spelling string, ok bool) {
	return firstKnown(spellings, func(name string) bool {
		_, ok := d.EdgeLabel(name)
		return ok
	})
}

func warnOfEdgeLabels(d *pregel.Driver, warn func(string), missing []string) {
	if warn == nil || len(missing) == 0 {
		return
	}
	var known []string
	for _, label := range d.EdgeLabels() {
		known = append(known, label.Name)
	}
	suggest.Warn(warn, "the graph has no edge label", missing, slices.Values(known))
}
