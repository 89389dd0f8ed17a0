package store

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/mem"
)

// Filter describes some of a vertex's edges without reference to a graph.
type Filter struct {
	Backward bool
	// Only makes Labels the labels to take; otherwise they are the labels to leave out.
	Only   bool
	Labels []string
	// Distinct takes each neighbour once, however many edges lead to it.
	Distinct bool
	// Both takes the in-edges after the out-edges, and then Backward is not set. NoLoops leaves out the edges
	// from a vertex to itself. A filter with either needs [Views].
	Both, NoLoops bool
}

func (f *Filter) flags() []*bool {
	return []*bool{&f.Backward, &f.Only, &f.Distinct, &f.Both, &f.NoLoops}
}

// Reversed returns the filter for the same edges as their far ends see them.
func (f Filter) Reversed() Filter {
	f.Backward = !f.Backward && !f.Both
	return f
}

// Key returns a string that equal filters share. That of the zero filter is empty.
func (f Filter) Key() string {
	key := []byte{0}
	for i, flag := range f.flags() {
		if *flag {
			key[0] |= 1 << i
		}
	}
	for _, label := range slices.Compact(slices.Sorted(slices.Values(f.Labels))) {
		key = append(binary.AppendUvarint(key, uint64(len(label))), label...)
	}
	if len(key) == 1 && key[0] == 0 {
		return ""
	}
	return string(key)
}

// ParseFilter undoes Key.
func ParseFilter(key string) (Filter, error) {
	var f Filter
	if key == "" {
		return f, nil
	}
	for i, flag := range f.flags() {
		*flag = key[0]>>i&1 != 0
	}
	for key = key[1:]; key != ""; {
		n, width := binary.Uvarint(mem.StringBytes(key))
		if width <= 0 || n > uint64(len(key)-width) {
			return Filter{}, errors.New("malformed edge filter")
		}
		f.Labels = append(f.Labels, key[width:width+int(n)])
		key = key[width+int(n):]
	}
	return f, nil
}
