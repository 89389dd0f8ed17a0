package pregel

import (
	"errors"
	"fmt"
	"weak"

	"github.com/superstep-graph/superstep/internal/bsp"
	"github.com/superstep-graph/superstep/internal/mutate"
	"github.com/superstep-graph/superstep/internal/store"
	"github.com/superstep-graph/superstep/internal/wire"
)

// A job function cannot be saved, but it depends only on the totals of its phases. So a job resumes
// by running the function again: finished phases return their recorded totals at once, and on
// reaching the saved point the values, the graph and the running program are put back.

// checkpointVersion changes with the meaning or the fields of all that a checkpoint holds.
const checkpointVersion = 1

type checkpoint struct {
	Version int
	// Phases has the finished phases and, if Program is not nil, last the running one.
	Phases  []phaseRecord
	Program []byte
	// Values has an entry for each call of NewValues, which is nil if they were no longer in use.
	Values [][]byte
	// Graph is nil unless programs have changed it.
	Graph *mutate.Saved
}

// phaseRecord is a phase after its latest superstep.
type phaseRecord struct {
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
	if err := wire.CheckType[V](); err != nil {
		return nil, err
	}
	return wire.Encode([]wire.List[V]{values.local})
}

func (t tracked[V]) restore(data []byte, part *store.Part) error {
	values := t.values.Value()
	if values == nil || data == nil {
		return nil
	}
	var lists [1]wire.List[V]
	if err := wire.Decode(data, &lists); err != nil {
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
	if h.input = input; state == nil {
		return nil
	}
	if version := wire.Version(state); version > checkpointVersion {
		return fmt.Errorf("%w: it has version %d, from a later release", bsp.ErrBadCheckpoint, version)
	}
	h.resuming = new(checkpoint)
	switch err := wire.Decode(state, h.resuming); {
	case err != nil:
		return fmt.Errorf("%w: %w", bsp.ErrBadCheckpoint, err)
	case len(h.resuming.Phases) == 0:
		return fmt.Errorf("%w: it is empty", bsp.ErrBadCheckpoint)
	}
	return nil
}

// record notes a finished phase, and saves the job if the verdict asks for that.
func (ph *phase) record(program stepper) (err error) {
	if !ph.verdict.Done && !ph.verdict.Checkpoint {
		return nil
	}
	d, h := ph.driver, &ph.driver.history
	current := phaseRecord{Name: ph.name, Superstep: ph.superstep}
	if current.Globals, err = ph.shared.encode(cell.save); err != nil {
		return err
	}
	if d.part != h.input {
		current.Catalog = d.part.Catalog
	}
	c := checkpoint{Version: checkpointVersion, Phases: append(h.phases, current)}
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
		c.Graph = mutate.Save(h.input, d.part)
	}
	state, err := wire.Encode(&c)
	if err == nil {
		d.env.Checkpoints.Save(state)
	}
	return err
}

// resume puts the phase where the checkpoint has it, and reports whether that is at its end.
func (ph *phase) resume(program stepper) (finished bool, err error) {
	h := &ph.driver.history
	c := h.resuming
	if c == nil {
		return false, nil
	}
	defer func() {
		if err != nil {
			err = fmt.Errorf("%w: %w", bsp.ErrBadCheckpoint, err)
			ph.driver.fail(err)
		}
	}()
	saved := c.Phases[len(h.phases)]
	ph.name, ph.superstep = saved.Name, saved.Superstep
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
	if h.resuming = nil; ph.driver.env.Resumed != nil {
		ph.driver.env.Resumed()
	}
	if c.Program == nil {
		h.phases = append(h.phases, saved)
		return true, nil
	}
	ph.superstep++
	return false, program.restore(c.Program)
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
