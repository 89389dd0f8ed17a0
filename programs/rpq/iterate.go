package rpq

import (
	"context"
	"iter"
	"slices"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// iterate runs a streaming job beside the caller's loop, and has ended it when the loop is left.
func iterate[T any](
	ctx context.Context, g *graph.Graph, options []pregel.Option, stream func(func([]T) error) pregel.Job[int64],
) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		ctx, cancel := context.WithCancel(ctx)
		batches := make(chan []T, 4)
		var err error
		go func() {
			defer close(batches)
			_, err = stream(func(rows []T) error {
				select {
				case batches <- slices.Clone(rows):
					return nil
				case <-ctx.Done():
					return context.Cause(ctx)
				}
			}).Run(ctx, g, options...)
		}()
		defer func() {
			cancel()
			for range batches {
				// Emptying the channel waits for the job to end.
			}
		}()
		for batch := range batches {
			for _, row := range batch {
				if !yield(row, nil) {
					return
				}
			}
		}
		if err != nil {
			var none T
			yield(none, err)
		}
	}
}
