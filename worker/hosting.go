package worker

import (
	"errors"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/server/hostgroup"
)

// offerHosting lets servers keep graphs on the worker, under its data roots and its memory budget.
func (w *Worker) offerHosting() {
	service := &hostgroup.Service{
		Node: w.node, Jobs: w.jobs, Programs: w.programs, Threads: w.config.Threads, Locate: w.locateSource,
	}
	service.Register()
}

func (w *Worker) locateSource(source *shuffle.Source) (allow func(string) error, err error) {
	welcome := w.welcome.Load()
	if welcome == nil {
		return nil, hostgroup.Transient(errors.New("the worker has no master yet"))
	}
	request := cluster.Request{Graph: cluster.Graph(*source)}
	roots, err := w.locate(&request, welcome.DataRoots)
	if err != nil {
		return nil, err
	}
	*source = shuffle.Source(request.Graph)
	return roots.Allow, nil
}
