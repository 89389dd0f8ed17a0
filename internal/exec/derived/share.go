package derived

import (
	"slices"

	"github.com/superstep-graph/superstep/pregel"
)

// Share returns to all copies what each partition has to tell, in the same order.
func Share[T any](d *pregel.Driver, phase string, own []T) ([]T, error) {
	s := sharer[T]{own, pregel.NewAggregator(pregel.Combine(func(a, b []T) []T { return slices.Concat(a, b) }))}
	totals, err := pregel.RunPartitions(d, phase, s)
	if err != nil {
		return nil, err
	}
	return s.all.Get(totals), nil
}

// Sum returns to all copies the sum of a number from each partition.
func Sum(d *pregel.Driver, phase string, own int) (sum int64, err error) {
	all, err := Share(d, phase, []int64{int64(own)})
	for _, n := range all {
		sum += n
	}
	return sum, err
}

type sharer[T any] struct {
	own []T
	all *pregel.Aggregator[[]T]
}

func (s sharer[T]) Globals() []pregel.Global { return []pregel.Global{s.all} }

func (s sharer[T]) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	s.all.Add(p, s.own)
	p.Halt()
}
