package store

import "slices"

// Blank returns no vertices, with the same names of labels and properties, to Append to and then Join.
func (v *Vertices) Blank() Vertices { return Vertices{Attributes: v.pick(nil)} }

// Append adds a vertex that another part has sent, with its value of each property.
func (v *Vertices) Append(name string, labels []uint32, values []string) error {
	if len(values) != len(v.Properties) || len(labels) > 0 && int(slices.Max(labels)) >= len(v.LabelNames) {
		return errMismatch
	}
	v.add(name, labels, func(property int) string { return values[property] })
	return nil
}

func (v *Vertices) add(name string, labels []uint32, value func(property int) string) {
	v.Names.Append(name)
	if len(v.LabelNames) > 0 {
		v.LabelIDs = append(v.LabelIDs, labels...)
		v.LabelEnds = append(v.LabelEnds, uint32(len(v.LabelIDs)))
	}
	for i := range v.Properties {
		v.Properties[i].Values.Append(value(i))
	}
}

// Join puts one or more lists of vertices end to end, and indexes their names.
func Join(lists []Vertices) Vertices {
	all := lists[0].Blank()
	for _, list := range lists {
		for v := range uint32(list.Len()) {
			all.add(list.Names.At(v), list.LabelsOf(v), func(property int) string {
				return list.Properties[property].At(v)
			})
		}
	}
	all.Names = NewNames(all.Names.Strings)
	return all
}
