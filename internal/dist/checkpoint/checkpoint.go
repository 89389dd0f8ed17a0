// Package checkpoint stores the pieces of checkpoints, one for each copy of a job. A checkpoint
// counts only once the master has listed it in the job's record, which is its manifest.
package checkpoint

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/files/statestore"
	"github.com/superstep-graph/superstep/internal/format/rowdir"
)

// version changes with the fields of a piece. The engine's state has a version of its own.
const version = 2

// Identity says whose piece this is, of which input, and by which plan.
type Identity struct {
	Job, Name string
	// Partition is -1 for the master.
	Partition, Partitions int
	Fingerprint           string
	Digest                uint64
	// Plan is the version of the program's plan. The header holds it, so that all versions encode an identity alike.
	Plan int `msgpack:"-"`
}

// Piece is the state of one copy of a job.
type Piece struct {
	Identity
	// Parts is what the copy has written, if rows go to a folder.
	Parts rowdir.Written
	State []byte
}

type header struct {
	// Version stays first.
	Version  int
	Identity Identity
	Parts    rowdir.Written
	Plan     int
}

// headerV1 is a header of version 1, whose plan is the first.
type headerV1 struct {
	Version  int
	Identity Identity
	Parts    rowdir.Written
}

// Prefix returns the start of the keys of all checkpoints of a job.
func Prefix(job string) string { return "checkpoints/" + job + "/" }

func (id Identity) key() string {
	if id.Partition < 0 {
		return Prefix(id.Job) + id.Name + "/master"
	}
	return fmt.Sprintf("%s%s/part-%05d", Prefix(id.Job), id.Name, id.Partition)
}

// Write stores a piece, whole or not at all.
func Write(ctx context.Context, store *statestore.Store, p Piece) error {
	head, err := codec.Encode(&header{version, p.Identity, p.Parts, p.Plan})
	if err != nil {
		return err
	}
	w, err := store.NewWriter(ctx, p.key())
	if err != nil {
		return err
	}
	defer w.Abort()
	const recordSize = 1 << 20
	if err := w.Append(head); err != nil {
		return err
	}
	for record := range slices.Chunk(p.State, recordSize) {
		if err := w.Append(record); err != nil {
			return err
		}
	}
	return w.Commit()
}

// Read returns a piece. If it is missing, damaged or another's, the error wraps bsp.ErrBadCheckpoint.
// If it is of the same input but another plan, the error also wraps bsp.ErrOtherPlan.
func Read(ctx context.Context, store *statestore.Store, id Identity) (Piece, error) {
	var head *header
	var state []byte
	for record, err := range store.Records(ctx, id.key()) {
		switch {
		case errors.Is(err, statestore.ErrNotFound) || errors.Is(err, statestore.ErrCorrupt):
			return Piece{}, fmt.Errorf("%w: %w", bsp.ErrBadCheckpoint, err)
		case err != nil:
			return Piece{}, err
		case head != nil:
			state = append(state, record...)
		default:
			head = new(header)
			if err := head.decode(record, id); err != nil {
				return Piece{}, fmt.Errorf("%w: %s: %w", bsp.ErrBadCheckpoint, id.key(), err)
			}
		}
	}
	if len(state) == 0 {
		return Piece{}, fmt.Errorf("%w: %s is empty", bsp.ErrBadCheckpoint, id.key())
	}
	return Piece{id, head.Parts, state}, nil
}

func (h *header) decode(record []byte, want Identity) error {
	var err error
	switch found := codec.Version(record); {
	case found > version:
		return fmt.Errorf("it has version %d, from a later release", found)
	case found == 1:
		var old headerV1
		err = codec.Decode(record, &old)
		*h = header{old.Version, old.Identity, old.Parts, 1}
	default:
		err = codec.Decode(record, h)
	}
	h.Identity.Plan = h.Plan
	switch {
	case err != nil:
		return err
	case h.Identity.Fingerprint != want.Fingerprint:
		return errors.New("the input has changed since it was written")
	case h.Plan != want.Plan:
		return fmt.Errorf("%w: version %d wrote it, and the program has version %d", bsp.ErrOtherPlan, h.Plan,
			want.Plan)
	case h.Identity != want:
		return errors.New("it belongs to other vertices")
	}
	return nil
}
