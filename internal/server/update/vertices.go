package update

import (
	"maps"
	"slices"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// vertices returns the names, labels and properties after the change.
func (e *edit) vertices() store.Vertices {
	v, removed := e.old.Vertices, e.removed[e.old.Index]
	if len(removed)+len(e.created) > 0 {
		var names store.Strings
		for slot := range e.oldSlots {
			names.Append(e.old.Names.At(slot))
		}
		for _, i := range e.created {
			names.Append(e.SetVertices[i].Name)
		}
		v.Names = store.NewNames(names)
	}
	// Every part knows the same labels and properties, whether or not its vertices have them.
	v.LabelNames = slices.Clone(e.vertexLabels)
	v.Properties = slices.Clone(v.Properties)
	labels := map[uint32][]uint32{}
	values := map[string]map[uint32]string{}
	numbers := map[string]uint32{}
	for number, name := range v.LabelNames {
		numbers[name] = uint32(number)
	}
	for _, vertex := range e.SetVertices {
		id := e.ids[vertex.Name]
		ids := []uint32{}
		for _, name := range vertex.Labels {
			if _, known := numbers[name]; !known {
				numbers[name] = uint32(len(v.LabelNames))
				v.LabelNames = append(v.LabelNames, name)
			}
			ids = append(ids, numbers[name])
		}
		slices.Sort(ids)
		if vertex.Labels != nil && e.isOwn(id) {
			labels[uint32(id)] = slices.Compact(ids)
		}
		for name, value := range vertex.Properties {
			if values[name] == nil {
				values[name] = map[uint32]string{}
			}
			if e.isOwn(id) {
				values[name][uint32(id)] = value
			}
		}
	}
	if len(labels) > 0 || len(removed) > 0 && len(v.LabelIDs) > 0 {
		v.LabelEnds, v.LabelIDs = nil, nil
		rewrite(e, uint32(v.Names.Len()), labels, e.old.LabelsOf, func(ids []uint32) {
			v.LabelIDs = append(v.LabelIDs, ids...)
			v.LabelEnds = append(v.LabelEnds, uint32(len(v.LabelIDs)))
		})
	}
	v.Properties = e.properties(v.Properties, values)
	return v
}

func (e *edit) properties(columns []store.Property, values map[string]map[uint32]string) []store.Property {
	known := map[string]bool{}
	for _, column := range columns {
		known[column.Name] = true
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if !known[name] {
			columns = append(columns, store.Property{Name: name})
		}
	}
	for i, old := range columns {
		if changed := values[old.Name]; len(changed)+len(e.removed[e.old.Index]) > 0 {
			columns[i].Values = store.Strings{}
			rewrite(e, columnLength(&old, changed), changed, old.At, columns[i].Values.Append)
		}
	}
	return columns
}

// columnLength covers every slot that may have a value. A replayed log also names the properties that are
// gone, and those must take no room for the vertices that came after them.
func columnLength(old *store.Property, changed map[uint32]string) uint32 {
	length := uint32(old.Values.Len())
	for slot, value := range changed {
		if value != "" {
			length = max(length, slot+1)
		}
	}
	return length
}

// oldSlots yields those that are kept.
func (e *edit) oldSlots(yield func(uint32) bool) {
	removed := e.removed[e.old.Index]
	for slot := range uint32(e.old.Len()) {
		if len(removed) > 0 && removed[0] == slot {
			removed = removed[1:]
		} else if !yield(slot) {
			return
		}
	}
}

// rewrite hands add a value for each new slot below end: the changed one, or else the old one, or else none.
func rewrite[T any](e *edit, end uint32, changed map[uint32]T, old func(slot uint32) T, add func(T)) {
	var next uint32
	for slot := range e.oldSlots {
		if next == end {
			return
		}
		value, ok := changed[next]
		next++
		if !ok {
			value = old(slot)
		}
		add(value)
	}
	for i := range min(uint32(len(e.created)), end-next) {
		add(changed[next+i])
	}
}
