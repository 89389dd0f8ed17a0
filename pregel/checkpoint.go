package pregel

import (
	"errors"
	"fmt"
	"weak"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/engine/mutation"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// A job function cannot be saved, but it depends only on the totals of its phases. So a job resumes
// by running the function again: finished phases return their recorded totals at once, and on
// reaching the saved point the values, the graph and the running program are put back.
// That is right only if the function takes the steps that it took before, so each phase must have the
// recorded name, and what was saved of it must fit its types.

// checkpointVersion changes with the meaning or the fields of all that a checkpoint holds.
const checkpointVersion = 3

type checkpoint struct {
	Version int
	// Phases has the finished phases and, if Program is not nil, last the running one.
	Phases  []phaseRecord
	Program []byte
	// Values has an entry for each call of NewValues, which is nil if they were no longer in use.
	Values [][]byte
	// Graph is nil unless programs have changed it.
	Graph *mutation.Saved
	// LatestName is what the last phase was called after its latest superstep, since a hook can rename it.
	LatestName string
}

// checkpointV1 is a checkpoint of version 1. Its phases have their latest names, so one that a hook has
// renamed cannot be told from that of another plan, and is taken for one.
type checkpointV1 struct {
	Version int
	Phases  []phaseRecord
	Program []byte
	Values  [][]byte
	Graph   *mutation.Saved
}

func decodeCheckpoint(state []byte) (*checkpoint, error) {
	c := new(checkpoint)
	var err error
	switch version := codec.Version(state); {
	case version > checkpointVersion:
		return nil, fmt.Errorf("it has version %d, from a later release", version)
	case version == 1:
		var old checkpointV1
		err = codec.Decode(state, &old)
		*c = checkpoint{Version: 1, Phases: old.Phases, Program: old.Program, Values: old.Values, Graph: old.Graph}
		if n := len(old.Phases); n > 0 {
			c.LatestName = old.Phases[n-1].Name
		}
	default:
		err = codec.Decode(state, c)
	}
	if err == nil && len(c.Phases) == 0 {
		err = errors.New("it is empty")
	}
	return c, err
}

// otherPlan is the error for a checkpoint that can be read, but does not fit the steps of the job.
func otherPlan(reason error) error {
	return fmt.Errorf("%w: %w: %w", bsp.ErrBadCheckpoint, bsp.ErrOtherPlan, reason)
}

// phaseRecord is a phase after its latest superstep.
type phaseRecord struct {
	// Name is the one that the phase was started with.
	Name      string
	Superstep int
	Globals   [][]byte
	// Catalog is nil unless the graph has been changed.
	Catalog *store.Catalog
}

// history is what a copy of a job keeps in order to save itself.
type history struct {
	input  *store.Part
	phases []phaseRecord
	values []savable
	// started is the name that the running phase was started with.
	started string
	// resuming is set until the job has caught up with it.
	resuming *checkpoint
}

type savable interface {
	save() ([]byte, error)
	restore(data []byte, part *store.Part) error
}

// tracked is weak, so that values which a job has dropped are neither kept nor saved.
type tracked[V any] struct{ values weak.Pointer[Values[V]] }

func (t tracked[V]) save() ([]byte, error) {
	values := t.values.Value()
	if values == nil {
		return nil, nil
	}
	if err := codec.CheckType[V](); err != nil {
		return nil, err
	}
	return codec.Encode([]List[V]{values.local})
}

func (t tracked[V]) restore(data []byte, part *store.Part) error {
	values := t.values.Value()
	if values == nil || data == nil {
		return nil
	}
	var lists [1]List[V]
	if err := codec.Decode(data, &lists); err != nil {
		return err
	}
	switch saved := lists[0]; {
	case len(saved) > part.Len():
		return errors.New("there are more values than vertices")
	case len(saved) == len(values.local):
		copy(values.local, saved)
	default:
		values.local = saved
	}
	values.part = part
	return nil
}

func (h *history) open(input *store.Part, state []byte) error {
	h.input = input
	if state == nil {
		return nil
	}
	c, err := decodeCheckpoint(state)
	if err != nil {
		return fmt.Errorf("%w: %w", bsp.ErrBadCheckpoint, err)
	}
	h.resuming = c
	return nil
}

// record notes a finished phase, and saves the job if the verdict asks for that.
func (ph *phase) record(program stepper) (err error) {
	if !ph.verdict.Done && !ph.verdict.Checkpoint {
		return nil
	}
	d, h := ph.driver, &ph.driver.history
	current := phaseRecord{Name: h.started, Superstep: ph.superstep}
	if current.Globals, err = ph.shared.encode(cell.save); err != nil {
		return err
	}
	if d.part != h.input {
		current.Catalog = d.part.Catalog
	}
	c := checkpoint{Version: checkpointVersion, Phases: append(h.phases, current), LatestName: ph.name}
	if ph.verdict.Done {
		h.phases = c.Phases
	} else if c.Program, err = program.save(); err != nil {
		return err
	}
	if !ph.verdict.Checkpoint {
		return nil
	}
	c.Values = make([][]byte, len(h.values))
	for i, values := range h.values {
		if c.Values[i], err = values.save(); err != nil {
			return err
		}
	}
	if d.part != h.input {
		c.Graph = mutation.Save(h.input, d.part)
	}
	state, err := codec.Encode(&c)
	if err == nil {
		d.env.Checkpoints.Save(state)
	}
	return err
}

// resume puts the phase where the checkpoint has it, and reports whether that is at its end.
func (ph *phase) resume(program stepper) (finished bool, err error) {
	h := &ph.driver.history
	h.started = ph.name
	c := h.resuming
	if c == nil {
		return false, nil
	}
	defer func() {
		if err != nil {
			err = otherPlan(err)
			ph.driver.fail(err)
		}
	}()
	saved := c.Phases[len(h.phases)]
	if saved.Name != ph.name {
		return false, fmt.Errorf("it has the phase %q where the job has %q", saved.Name, ph.name)
	}
	ph.superstep = saved.Superstep
	if err := ph.shared.decode(saved.Globals, cell.restore); err != nil {
		return false, err
	}
	if saved.Catalog != nil {
		// Until the job has caught up, only the catalog is looked at.
		ph.driver.part = store.Empty(h.input.Index, h.input.Count, saved.Catalog)
	}
	if len(h.phases)+1 < len(c.Phases) {
		h.phases = append(h.phases, saved)
		return true, nil
	}
	if err := ph.driver.restoreData(c); err != nil {
		return false, err
	}
	h.resuming = nil
	if ph.driver.env.Resumed != nil {
		ph.driver.env.Resumed()
	}
	if c.Program == nil {
		h.phases = append(h.phases, saved)
		return true, nil
	}
	ph.name = c.LatestName
	ph.superstep++
	return false, program.restore(c.Program, c.Version)
}

func (d *Driver) restoreData(c *checkpoint) (err error) {
	if c.Graph != nil {
		part, err := c.Graph.Restore(d.history.input, d.part.Catalog, d.env.Threads)
		if err != nil {
			return err
		}
		d.part = part
	}
	if len(c.Values) != len(d.history.values) {
		return bsp.ErrOutOfStep
	}
	for i, values := range d.history.values {
		err = errors.Join(err, values.restore(c.Values[i], d.part))
	}
	return err
}
