// Package barrier is the central barrier of a bulk-synchronous job (Valiant, 1990): the master's record of where
// the partitions are. It does no I/O: reports go in, and the messages that wake partitions come out.
// jobhost.Coordinator drives it, and exchange.Link is its counterpart in each partition.
//
// At a barrier each partition sends a report, and the master answers with a verdict. A verdict is routine if it
// gives an idle partition nothing to do. Every partition sees every verdict, in order, though perhaps late.
//
// A partition with nothing to do sleeps through routine barriers. It neither reports nor hears a
// verdict until frames or an unusual verdict wake it, and then it catches up on those it missed.
// So a superstep costs messages only for the partitions that work in it.
//
// While only one works at a time, they may also run a relay: each decides the verdict itself and
// wakes the next. The last hands in all reports, and the master passes those barriers afterwards.
// A search along a chain that crosses from partition 0 to 1 and on to 2 then takes these messages:
//
//	master -> 0   Wake, with a Relay
//	0 -> 1        frames, and a Wake with the report and the verdict of step 7
//	1 -> 2        frames, and a Wake with those of steps 7 and 8
//	2 -> master   Arrival at step 9, with the reports of steps 7 and 8
package barrier

import (
	"fmt"
	"time"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
)

// All partitions are woken before a sleeper misses more than this, not counting a relay.
const (
	maxBacklog      = 128
	maxBacklogBytes = 1 << 20
)

// Arrival is a partition reaching the barrier.
type Arrival struct {
	// Step counts the barriers that the partition has passed.
	Step   uint64
	Report []byte
	Idle   bool
	// Sent lists the frames that it has sent since the last one.
	Sent []Frames
	// Relayed has the reports of the steps just before, if they were run as a relay.
	Relayed codec.Blocks
}

// Frames counts the frames for one partition.
type Frames struct{ To, Count int }

// Wake lets a partition pass barriers. Frames are due at the last.
type Wake struct {
	Partition int
	// Verdicts are those of the steps from First on. The partition may have passed some of them.
	First    uint64
	Verdicts codec.Blocks
	Frames   int
	// Relay is set if all others sleep, and the verdicts reach back as far as any of them needs.
	Relay *Relay
}

// Relay describes the steps that have been passed without the master.
type Relay struct {
	Reports codec.Blocks
	Busy    time.Duration
}

// Barrier is for one goroutine at a time.
type Barrier struct {
	// Relays allows them. They put off checkpoints.
	Relays bool

	step       uint64
	partitions []partition
	// working counts the partitions that are neither at the barrier nor finished.
	working, finished int
	// backlog has the verdicts since all partitions were last awake.
	backlog      [][]byte
	backlogBytes int
	// relayStart is the partition that may begin a relay, if any. lagging is set from the end of one
	// until all are woken, and relayed has its reports that are yet to be collected.
	relayStart *partition
	lagging    bool
	relayed    [][]byte
}

type partition struct {
	working, idle bool
	report        []byte
	frames        int
	// heard counts the verdicts that the master has sent it.
	heard uint64
}

// New returns the first barrier of an attempt.
func New(partitions int) *Barrier {
	b := &Barrier{partitions: make([]partition, partitions), working: partitions}
	for i := range b.partitions {
		b.partitions[i].working = true
	}
	return b
}

func (b *Barrier) has(index int) bool { return index >= 0 && index < len(b.partitions) }

// halt stops a partition. The last of a relay stands in for the first.
func (b *Barrier) halt(index int, endsRelay bool) error {
	p := b.relayStart
	if !endsRelay && b.has(index) {
		p = &b.partitions[index]
	}
	if !b.has(index) || p == nil || !p.working {
		return fmt.Errorf("partition %d has reported out of turn", index)
	}
	b.working--
	p.working, p.idle = false, true
	return nil
}

// Arrive notes that a partition waits.
func (b *Barrier) Arrive(index int, a *Arrival) error {
	if a.Step != b.step+uint64(len(a.Relayed)) {
		return fmt.Errorf("partition %d is at barrier %d, not %d", index, a.Step, b.step)
	}
	for _, sent := range a.Sent {
		if !b.has(sent.To) || sent.Count <= 0 {
			return fmt.Errorf("partition %d claims %d frames for partition %d", index, sent.Count, sent.To)
		}
	}
	if err := b.halt(index, len(a.Relayed) > 0); err != nil {
		return err
	}
	b.partitions[index].report, b.partitions[index].idle = a.Report, a.Idle
	b.relayed, b.lagging = a.Relayed, len(a.Relayed) > 0
	for _, sent := range a.Sent {
		b.partitions[sent.To].frames += sent.Count
	}
	return nil
}

// Finish notes that a partition has run its job to the end.
func (b *Barrier) Finish(index int) error {
	err := b.halt(index, false)
	if err == nil {
		b.finished++
	}
	return err
}

// Still reports whether no partition is working.
func (b *Barrier) Still() bool { return b.working == 0 }

// Finished reports whether all partitions have finished.
func (b *Barrier) Finished() bool { return b.finished == len(b.partitions) }

// Lagging reports whether this barrier is part of a relay, or ends one. Partitions are then past it,
// or their rows may be on their way, so it is no place for a checkpoint.
func (b *Barrier) Lagging() bool { return b.lagging }

// Reports returns the report of each partition, or nil for a sleeper, once all are still.
func (b *Barrier) Reports() ([][]byte, error) {
	if b.finished > 0 {
		return nil, bsp.ErrOutOfStep
	}
	if len(b.relayed) > 0 {
		return b.relayed[:1], nil
	}
	reports := make([][]byte, len(b.partitions))
	for i, p := range b.partitions {
		reports[i] = p.report
	}
	return reports, nil
}

// Release ends the step, once all are still, and returns the wakes to send. It takes time linear in the partitions.
func (b *Barrier) Release(verdict []byte, routine bool) (wakes []Wake, err error) {
	b.step++
	b.backlog = append(b.backlog, verdict)
	b.backlogBytes += len(verdict)
	if len(b.relayed) > 0 {
		b.relayed = b.relayed[1:]
		if !routine {
			return nil, bsp.ErrOutOfStep
		}
		return nil, nil
	}
	first := b.step - uint64(len(b.backlog))
	all := !routine || b.lagging || len(b.backlog) >= maxBacklog || b.backlogBytes >= maxBacklogBytes
	for i := range b.partitions {
		p := &b.partitions[i]
		p.report = nil
		if all || !p.idle || p.frames > 0 {
			wakes = append(wakes, Wake{
				Partition: i, First: p.heard, Verdicts: b.backlog[p.heard-first:], Frames: p.frames,
			})
			*p = partition{working: true, heard: b.step}
		}
	}
	b.working, b.relayStart = len(wakes), nil
	if len(wakes) == 1 && b.Relays && !b.lagging {
		w := &wakes[0]
		w.First = first
		w.Verdicts = b.backlog
		w.Relay = &Relay{}
		b.relayStart = &b.partitions[w.Partition]
	}
	b.lagging = false
	if len(wakes) == len(b.partitions) {
		b.backlog, b.backlogBytes = nil, 0
	}
	return wakes, nil
}
