package graphml

import (
	"cmp"
	"slices"

	"github.com/superstep-graph/superstep/internal/format/load/sniff"
)

// key is a declared attribute.
type key struct {
	name string
	// domain is the kind of element that has it, or all.
	domain   string
	fallback string
}

func (k *key) isFor(element string) bool { return k.domain == element || k.domain == "all" }

// schema is the attributes of nodes or of edges. They go by name, because networkx declares one key
// for each type that the values of an attribute have.
type schema struct {
	names    []string
	defaults []Property
}

func schemaOf(keys []*key, element string) schema {
	var s schema
	for _, k := range keys {
		if !k.isFor(element) {
			continue
		}
		s.names = append(s.names, k.name)
		if k.fallback != "" {
			s.defaults = append(s.defaults, Property{k.name, k.fallback})
		}
	}
	return s
}

// nameAt returns the name of a column, or else the given one if it is declared, or else "".
func (s schema) nameAt(column int, otherwise string) string {
	if column != sniff.Absent {
		return s.names[column]
	} else if slices.Contains(s.names, otherwise) {
		return otherwise
	}
	return ""
}

// complete adds the default of each attribute that data lacks.
func (s schema) complete(data *values) {
	for _, d := range s.defaults {
		data.add(d)
	}
}

// only drops the defaults of all other attributes, and all but the first of each.
func (s *schema) only(names ...string) {
	var kept values
	for _, d := range s.defaults {
		if slices.Contains(names, d.Name) {
			kept.add(d)
		}
	}
	s.defaults = kept.list
}

// values is the data of one node or edge.
type values struct {
	list []Property
	// names is made once the list is too long to search for each addition.
	names map[string]bool
}

// add reports false, and does nothing, if the name has a value already.
func (v *values) add(p Property) bool {
	const longestSearched = 32
	if len(v.list) == longestSearched && v.names == nil {
		v.names = map[string]bool{}
		for _, earlier := range v.list {
			v.names[earlier.Name] = true
		}
	}
	if v.names[p.Name] || v.names == nil && v.index(p.Name) >= 0 {
		return false
	}
	v.list = append(v.list, p)
	if v.names != nil {
		v.names[p.Name] = true
	}
	return true
}

func (v *values) index(name string) int {
	return slices.IndexFunc(v.list, func(p Property) bool { return p.Name == name })
}

func (v *values) get(name string) string {
	if i := v.index(name); i >= 0 {
		return v.list[i].Value
	}
	return ""
}

// meanings says which attributes are labels and weights. A name is empty if there is none.
type meanings struct {
	nodes, edges                 schema
	nodeLabel, edgeLabel, weight string
	labelList                    bool
}

// meaningsOf follows the header names of tables. labelV and labelE are TinkerPop's.
func meaningsOf(keys []*key) meanings {
	m := meanings{nodes: schemaOf(keys, "node"), edges: schemaOf(keys, "edge")}
	roles := sniff.RolesNamed(m.edges.names)
	label, isList := sniff.VertexLabelNamed(m.nodes.names)
	m.nodeLabel = m.nodes.nameAt(label, "labelV")
	m.labelList = isList
	m.edgeLabel = cmp.Or(m.edges.nameAt(sniff.Absent, "labelE"), m.edges.nameAt(roles.Label, ""))
	m.weight = m.edges.nameAt(roles.Weight, "")
	m.edges.only(m.edgeLabel, m.weight)
	return m
}
