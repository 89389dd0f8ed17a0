package store

import (
	"fmt"
	"slices"
	"strings"
)

// RootLabel is the vertex label that marks the root of a rooted graph.
const RootLabel = "superstep:root"

// Attributes holds the labels and properties of vertices. Vertices beyond the end of an array
// have none.
type Attributes struct {
	LabelNames []string
	// LabelIDs lists the labels of each vertex, up to position LabelEnds[vertex].
	LabelEnds, LabelIDs []uint32
	Properties          []Property
}

// Property is a column of values, one for each vertex. An empty value is a missing one.
type Property struct {
	Name   string
	Values Strings
}

// A property takes room for every vertex, so a small input that gives each vertex its own could fill any memory.
const fewProperties, maxPropertyCells = 256, 1 << 28

// CheckProperties refuses a graph with too many properties for its number of vertices.
func CheckProperties(properties int, vertices int64) error {
	if properties > fewProperties && vertices > maxPropertyCells/int64(properties) {
		return fmt.Errorf("%d properties on %d vertices are over the limit: with more than %d properties, "+
			"the two multiplied may be up to %d",
			properties, vertices, fewProperties, maxPropertyCells)
	}
	return nil
}

// PropertyNames lists the properties.
func (a *Attributes) PropertyNames() (names []string) {
	for i := range a.Properties {
		names = append(names, a.Properties[i].Name)
	}
	return names
}

// LabelsOf returns the positions in LabelNames of v's labels.
func (a *Attributes) LabelsOf(v uint32) []uint32 {
	switch {
	case int(v) >= len(a.LabelEnds):
		return nil
	case v == 0:
		return a.LabelIDs[:a.LabelEnds[0]]
	}
	return a.LabelIDs[a.LabelEnds[v-1]:a.LabelEnds[v]]
}

// Labels returns v's labels in a new slice.
func (a *Attributes) Labels(v uint32) []string {
	var names []string
	for _, label := range a.LabelsOf(v) {
		names = append(names, a.LabelNames[label])
	}
	return names
}

// HasLabel reports whether v has the label.
func (a *Attributes) HasLabel(v uint32, name string) bool {
	return slices.ContainsFunc(a.LabelsOf(v), func(label uint32) bool { return a.LabelNames[label] == name })
}

// Labelled returns the vertices with a label.
func (a *Attributes) Labelled(name string) []uint32 { return a.LabelledAll([]string{name})[0] }

// LabelledAll returns, in ascending order, the vertices with each of some distinct labels.
func (a *Attributes) LabelledAll(names []string) [][]uint32 {
	lists := make([][]uint32, len(names))
	wanted := map[string]*[]uint32{}
	for i, name := range names {
		wanted[name] = &lists[i]
	}
	listOf := make([]*[]uint32, len(a.LabelNames))
	for id, name := range a.LabelNames {
		listOf[id] = wanted[name]
	}
	for at, id := range a.LabelIDs {
		if list := listOf[id]; list != nil {
			v, _ := slices.BinarySearch(a.LabelEnds, uint32(at+1))
			*list = append(*list, uint32(v))
		}
	}
	return lists
}

// Property returns v's value of a property. Like other column names, that of a property is matched
// in any case, unless one fits exactly.
func (a *Attributes) Property(v uint32, name string) (value string, ok bool) {
	for i := range a.Properties {
		if column := &a.Properties[i]; column.Name == name {
			value = column.At(v)
			break
		} else if strings.EqualFold(column.Name, name) {
			value = column.At(v)
		}
	}
	return value, value != ""
}

// At returns v's value, which is empty if it has none.
func (p *Property) At(v uint32) string {
	if int(v) >= p.Values.Len() {
		return ""
	}
	return p.Values.At(v)
}

// pick returns the attributes of the listed vertices, in that order.
func (a *Attributes) pick(vertices []uint32) Attributes {
	picked := Attributes{LabelNames: a.LabelNames}
	if len(a.LabelIDs) > 0 {
		for _, v := range vertices {
			picked.LabelIDs = append(picked.LabelIDs, a.LabelsOf(v)...)
			picked.LabelEnds = append(picked.LabelEnds, uint32(len(picked.LabelIDs)))
		}
	}
	for i := range a.Properties {
		column := Property{Name: a.Properties[i].Name}
		for _, v := range vertices {
			column.Values.Append(a.Properties[i].At(v))
		}
		picked.Properties = append(picked.Properties, column)
	}
	return picked
}
