package swrp

import (
	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/rpq/uncal"
)

// The names of the phases.
const (
	rootPhase  = "root"
	evalPhase  = "evalIfThenElse"
	markPhase  = "mark"
	bulkPhase  = "bulk"
	reachPhase = "reach"
	eelimPhase = "eelim"
)

// rootKey is the key of the root of every result.
const rootKey = 0

// run is one copy of a query's job.
type run struct {
	Query
	driver   *pregel.Driver
	spec     *recursion.Spec
	alphabet *alphabet
	sizes    Sizes
}

// execute runs all stages. The last one streams its edges to sink, and each other makes the source of the next.
func (r *run) execute(sought []string, sink func([]uncal.Edge) error) error {
	r.alphabet = newAlphabet(r.driver.Local(), r.spec.Labels)
	from, err := r.openInput()
	if err != nil {
		return err
	}
	r.warnOfMissing(sought, from)
	if r.spec.Closest != nil {
		if from, err = r.findClosest(from); err != nil {
			return err
		}
	}
	for i, stage := range r.spec.Stages {
		out := &output{kept: make([]padded[derived.List], r.driver.Threads())}
		last := i == len(r.spec.Stages)-1
		if last {
			out = r.streamTo(sink)
		}
		if err := r.runStage(from, stage, out); err != nil || last {
			return err
		}
		if from, err = r.derivedSource(eelimPhase, out.all()); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) runStage(from *source, stage *recursion.Term, out *output) error {
	m := r.newMachine(from, stage, r.Strategy == Bulk)
	if err := m.decide(); err != nil {
		return err
	}
	var marks stateSets
	var err error
	if !m.everywhere {
		if marks, err = r.mark(m); err != nil {
			return err
		}
	}
	// From here on there are edges outside the values of vertices, which no checkpoint would hold.
	r.driver.EndCheckpoints()
	built, err := m.bulk(r.driver, marks, out)
	if err != nil {
		return err
	}
	r.sizes.Intermediate += built.edges
	if m.everywhere {
		if err := built.keepReachable(r.driver); err != nil {
			return err
		}
	}
	delivered, err := built.eelim(r.driver, r.alphabet, out)
	r.sizes.Result = built.delivered + delivered
	return err
}

// padded keeps what one thread writes off the cache lines of the next.
type padded[T any] struct {
	value T
	_     [64]byte
}
