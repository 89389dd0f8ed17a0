package pregel

import "github.com/superstep-graph/superstep/pregel/graph"

// Addressed is a value for one of a partition's own vertices.
type Addressed[T any] struct {
	Slot  Slot
	Value T
}

// Batch is the message of a partition program that sends values to single vertices with [SendToOwner].
type Batch[T any] = List[Addressed[T]]

// SendToOwner sends a value to the partition that owns a vertex, which may be this one. The engine collects each
// thread's values into batches, so this takes no lock. Their order may differ from run to run if several threads send.
func SendToOwner[S, T any](p *Partition[S, Batch[T]], t *Thread, id graph.ID, value T) {
	const valuesPerBatch = 1024
	owner, v := SplitID(id)
	if owner >= len(p.outgoing) {
		p.Fail(notAVertex("a value was sent to", id))
		return
	}
	open := &p.batches[t.thread]
	if open.byPartition == nil {
		open.byPartition = make([]Batch[T], len(p.outgoing))
	}
	batch := &open.byPartition[owner]
	if len(*batch) == valuesPerBatch {
		p.Send(owner, *batch)
		*batch = make(Batch[T], 0, valuesPerBatch)
	} else if len(*batch) == 0 {
		open.used = append(open.used, owner)
	}
	*batch = append(*batch, Addressed[T]{v, value})
}

// openBatches has the batches that one thread is filling, and lists the partitions for which it has begun one.
type openBatches[M any] struct {
	byPartition []M
	used        []int
	_           [64]byte
}

func (p *Partition[S, M]) flushBatches() {
	var empty M
	for i := range p.batches {
		open := &p.batches[i]
		for _, owner := range open.used {
			p.outgoing[owner] = append(p.outgoing[owner], open.byPartition[owner])
			open.byPartition[owner] = empty
		}
		open.used = open.used[:0]
	}
}
