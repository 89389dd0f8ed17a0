package swrp

import (
	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/pregel"
)

// deliver hands the remaining edges to the output, without repeats, and returns their number.
func (b *built) deliver(d *pregel.Driver, a *alphabet, out *output) (int64, error) {
	// Equal edges meet in a partition that can spell their label.
	err := derived.Shuffle(d, eelimPhase, &b.repeating, func(e derived.Edge) uint64 {
		if e.Label >= a.firstText {
			return e.Label
		}
		return e.Hash() >> 8
	})
	if err != nil {
		return 0, err
	}
	totals, err := pregel.RunPartitions(d, eelimPhase, delivery{b, out})
	if err != nil {
		return 0, err
	}
	return deliveredEdges.Get(totals), nil
}

// delivery removes the repeated edges of a partition. It sorts them into shards by their hashes, and then each thread
// takes whole shards.
type delivery struct {
	*built
	out *output
}

func (delivery) Globals() []pregel.Global { return []pregel.Global{deliveredEdges} }

func (d delivery) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	// A shard is small enough for its set to stay in the cache.
	const edgesPerShard, maxShards = 1 << 14, 1 << 10
	p.Halt()
	put := func(t *pregel.Thread, edges []derived.Edge) {
		deliveredEdges.Add(t, int64(len(edges)))
		d.out.put(t, edges)
	}
	provisional := d.provisional.Chunks()
	repeating := d.repeating.Chunks()
	p.Parallel(len(provisional), 1, func(t *pregel.Thread, i, _ int) { put(t, provisional[i]) })
	shards := min(1+d.repeating.Len()/edgesPerShard, maxShards)
	// Each chunk is sorted by shard, in place. starts has where its shards begin.
	starts := make([][]int32, len(repeating))
	scratch := make([]derived.Set, p.Threads())
	shardOf := func(e derived.Edge) uint64 { return (e.Hash() >> 32) * uint64(shards) >> 32 }
	p.Parallel(len(repeating), 1, func(t *pregel.Thread, i, _ int) {
		chunk := repeating[i]
		room := &scratch[t.ThreadIndex()].Edges
		ends := make([]int32, shards+2)
		*room = append((*room)[:0], chunk...)
		for _, e := range chunk {
			ends[shardOf(e)+2]++
		}
		for shard := range shards {
			ends[shard+2] += ends[shard+1]
		}
		for _, e := range *room {
			next := &ends[shardOf(e)+1]
			chunk[*next] = e
			*next++
		}
		starts[i] = ends
	})
	p.Parallel(shards, 1, func(t *pregel.Thread, shard, _ int) {
		set := scratch[t.ThreadIndex()]
		set.Reset()
		for i, chunk := range repeating {
			if t.Interrupted() {
				return
			}
			for _, e := range chunk[starts[i][shard]:starts[i][shard+1]] {
				set.Add(e)
			}
		}
		put(t, set.Edges)
		scratch[t.ThreadIndex()] = set
	})
}
