package pregel

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/codec"
)

// messagesPerFrame bounds a frame of a partition program, whose messages tend to be large.
const messagesPerFrame = 256

// RunPartitions runs a partition program as one phase of a job. The name identifies the phase in
// statistics and errors.
func RunPartitions[S, M any](d *Driver, name string, program PartitionProgram[S, M]) (Totals, error) {
	if err := cmp.Or(codec.CheckType[S](), codec.CheckType[M]()); err != nil {
		return Totals{}, fmt.Errorf("%s: %w", name, err)
	}
	ph, err := newPhase(d, name, program)
	if err != nil {
		return Totals{}, err
	}
	p := &Partition[S, M]{threads: make([]*Thread, d.env.Threads), outgoing: make([][]M, d.part.Count)}
	for i := range p.threads {
		p.threads[i] = &Thread{step: ph.step(i), LocalGraph: d.localGraph()}
	}
	p.Thread = p.threads[0]
	p.batches = make([]openBatches[M], d.env.Threads)
	if err := ph.run(&partitionPhase[S, M]{phase: ph, program: program, partition: p}); err != nil {
		return Totals{}, err
	}
	return ph.totals(), nil
}

// partitionPhase runs the supersteps of a partition program on one partition.
type partitionPhase[S, M any] struct {
	*phase
	program   PartitionProgram[S, M]
	partition *Partition[S, M]
	inbox     []M
}

func (r *partitionPhase[S, M]) compute(report *report) {
	p := r.partition
	if r.driver.env.Master != nil || p.halted && len(r.inbox) == 0 {
		return
	}
	p.halted = false
	r.program.Compute(p, r.inbox)
	p.flushBatches()
	report.Active = 1
	report.Received = int64(len(r.inbox))
	report.Awake = !p.halted
	r.inbox = nil
	for peer, messages := range p.outgoing {
		report.Messages += int64(len(messages))
		p.outgoing[peer] = nil
		if peer == p.part.Index {
			r.inbox, report.pending = messages, len(messages) > 0
			continue
		}
		for frame := range slices.Chunk(messages, messagesPerFrame) {
			r.send(peer, List[M](frame))
		}
	}
}

func (r *partitionPhase[S, M]) advance(verdict *verdict, frames [][]byte) error {
	lists, err := codec.DecodeAll[List[M]](frames)
	for _, list := range lists {
		r.inbox = append(r.inbox, list...)
	}
	if verdict.Wake {
		r.partition.halted = false
	}
	return err
}

type savedPartition[S, M any] struct {
	State  *S
	Halted bool
	Inbox  List[M]
}

func (r *partitionPhase[S, M]) save() ([]byte, error) {
	return codec.Encode(&savedPartition[S, M]{&r.partition.state, r.partition.halted, r.inbox})
}

func (r *partitionPhase[S, M]) restore(data []byte, _ int) error {
	saved := savedPartition[S, M]{State: &r.partition.state}
	err := codec.Decode(data, &saved)
	r.partition.halted, r.inbox = saved.Halted, saved.Inbox
	for _, t := range r.partition.threads {
		t.part = r.driver.part
		t.LocalGraph = r.driver.localGraph()
	}
	return err
}
