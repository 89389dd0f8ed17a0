package main

import (
	"cmp"
	"strconv"
	"time"
)

// requestKind is one kind of request to a server. Target gives the URL of the i-th request.
type requestKind struct {
	title  string
	target func(i int) string
}

// servingBeside is the section serve under -beside.
func (b *bench) servingBeside() error {
	graphs, err := b.servedGraphs()
	if err != nil {
		return err
	}
	for _, g := range graphs {
		start := func(b *bench) (*server, error) { return b.startServer(g.snapshot, 0) }
		if err := b.compareServers(g, start, true, requestKind{"/healthz", healthCheck},
			requestKind{"rpq", g.smallQuery()}); err != nil {
			return err
		}
	}
	return nil
}

// sedgeBeside is the section sedge under -beside. It has one set of partitions, since further ones take as long each.
func (b *bench) sedgeBeside() error {
	graphs, err := b.servedGraphs()
	if err != nil {
		return err
	}
	for _, g := range graphs {
		start := func(b *bench) (*server, error) { return b.startSedge(g, 1, 0) }
		if err := b.compareServers(g, start, false, g.localQueries()...); err != nil {
			return err
		}
	}
	return nil
}

// compareServers starts a server of each binary, and has them answer the same requests in turn.
func (b *bench) compareServers(
	g *servedGraph, start func(*bench) (*server, error), withUpdates bool, kinds ...requestKind,
) error {
	const requests = 20_000
	var servers [2]*server
	var errs [2]error
	_ = b.compared(g.title+": starting", func(side int) (figures, error) { // Both errors are returned below.
		began := time.Now()
		servers[side], errs[side] = start(b.side(side))
		return figures{loadTime: time.Since(began).Seconds()}, errs[side]
	})
	for _, s := range servers {
		if s != nil {
			defer s.stop()
		}
	}
	if err := cmp.Or(errs[:]...); err != nil {
		return err
	}

	for _, kind := range kinds {
		for range 2 * b.runs {
			title := g.title + ": " + strconv.Itoa(requests) + " times " + kind.title
			err := b.compared(title, func(side int) (figures, error) {
				sent, errSend := servers[side].send(requests, kind.target)
				_, peak, errMemory := memoryOf(servers[side].process.Process.Pid)
				return figures{workTime: requests / sent.perSecond, peakMemory: peak}, cmp.Or(errSend, errMemory)
			})
			if err != nil {
				return err
			}
		}
	}
	for i := 0; withUpdates && i < 2*b.runs; i++ {
		err := b.compared(g.title+": adding an edge", func(side int) (figures, error) {
			seconds, err := servers[side].addEdge(g, i)
			return figures{workTime: seconds}, err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
