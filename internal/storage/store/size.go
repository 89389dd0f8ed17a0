package store

import (
	"unsafe"

	"github.com/superstep-graph/superstep/internal/base/mem"
)

func sizeOf[T any](s []T) int64 { return int64(len(mem.Bytes(s))) }

// Bytes returns the size of the part's arrays.
func (p *Part) Bytes() int64 {
	sum := sizeOf(p.Ghosts) + p.Names.size() + sizeOf(p.Names.Index) + sizeOf(p.LabelEnds) + sizeOf(p.LabelIDs)
	for i := range p.Catalog.Labels {
		sum += int64(unsafe.Sizeof(p.Catalog.Labels[i])) + int64(len(p.Catalog.Labels[i].Name))
	}
	for _, column := range p.Properties {
		sum += column.Values.size()
	}
	for _, a := range []*Adjacency{&p.Out, &p.In} {
		sum += sizeOf(a.Start) + sizeOf(a.Neighbors) + sizeOf(a.Weights) + sizeOf(a.Heads) + sizeOf(a.Runs) +
			sizeOf(a.OwnerStart) + sizeOf(a.Owners)
	}
	return sum
}

func (s *Strings) size() int64 { return sizeOf(s.Text) + sizeOf(s.Ends) }
