// Package barrier is the master's account of where the partitions of one attempt are. It does no
// I/O: reports go in, and the messages that wake partitions come out.
//
// A partition with nothing to do sleeps through routine barriers. It neither reports nor hears a
// verdict until frames or an unusual verdict wake it, and then it catches up on those it missed.
// So a superstep costs messages only for the partitions that work in it.
package barrier

import (
	"fmt"

	"github.com/superstep-graph/superstep/internal/bsp"
)

// A sleeper is woken before it misses more than this.
const (
	maxBacklog      = 256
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
}

// Frames counts the frames for one partition.
type Frames struct{ To, Count int }

// Wake lets a partition pass one barrier for each verdict. Frames are due at the last.
type Wake struct {
	Partition int
	Verdicts  [][]byte
	Frames    int
}

// Barrier is for one goroutine at a time.
type Barrier struct {
	step       uint64
	partitions []partition
	// working counts the partitions that are neither at the barrier nor finished.
	working, finished int
}

type partition struct {
	working, idle bool
	report        []byte
	frames        int
	backlog       [][]byte
	backlogBytes  int
}

// New returns the first barrier of an attempt.
func New(partitions int) *Barrier {
	b := &Barrier{partitions: make([]partition, partitions), working: partitions}
	for i := range b.partitions {
		b.partitions[i].working = true
	}
	return b
}

func (b *Barrier) halt(index int) (*partition, error) {
	if index < 0 || index >= len(b.partitions) || !b.partitions[index].working {
		return nil, fmt.Errorf("partition %d has reported out of turn", index)
	}
	b.working--
	b.partitions[index].working = false
	return &b.partitions[index], nil
}

// Arrive notes that a partition waits.
func (b *Barrier) Arrive(index int, a *Arrival) error {
	if a.Step != b.step {
		return fmt.Errorf("partition %d is at barrier %d, not %d", index, a.Step, b.step)
	}
	for _, sent := range a.Sent {
		if sent.To < 0 || sent.To >= len(b.partitions) || sent.Count <= 0 {
			return fmt.Errorf("partition %d claims %d frames for partition %d", index, sent.Count, sent.To)
		}
	}
	p, err := b.halt(index)
	if err != nil {
		return err
	}
	p.report, p.idle = a.Report, a.Idle
	for _, sent := range a.Sent {
		b.partitions[sent.To].frames += sent.Count
	}
	return nil
}

// Finish notes that a partition has run its job to the end.
func (b *Barrier) Finish(index int) error {
	_, err := b.halt(index)
	if err == nil {
		b.finished++
	}
	return err
}

// Still reports whether no partition is working.
func (b *Barrier) Still() bool { return b.working == 0 }

// Finished reports whether all partitions have finished.
func (b *Barrier) Finished() bool { return b.finished == len(b.partitions) }

// Reports returns the report of each partition, or nil for a sleeper, once all are still.
func (b *Barrier) Reports() ([][]byte, error) {
	if b.finished > 0 {
		return nil, bsp.ErrOutOfStep
	}
	reports := make([][]byte, len(b.partitions))
	for i, p := range b.partitions {
		reports[i] = p.report
	}
	return reports, nil
}

// Release ends the step, once all are still.
func (b *Barrier) Release(verdict []byte, routine bool) (wakes []Wake) {
	b.step++
	for i := range b.partitions {
		p := &b.partitions[i]
		p.report, p.backlog, p.backlogBytes = nil, append(p.backlog, verdict), p.backlogBytes+len(verdict)
		if routine && p.idle && p.frames == 0 && len(p.backlog) < maxBacklog && p.backlogBytes < maxBacklogBytes {
			continue
		}
		wakes = append(wakes, Wake{Partition: i, Verdicts: p.backlog, Frames: p.frames})
		*p = partition{working: true}
		b.working++
	}
	return wakes
}
