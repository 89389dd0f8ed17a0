package master_test

import (
	"context"
	"log"
	"os"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/master"
	"github.com/superstep-graph/superstep/worker"
)

func Example() {
	ctx := context.Background()
	m, err := master.Start(ctx, master.Config{Node: cluster.Node{DataRoots: []string{"testdata"}}, MinWorkers: 2})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = m.Close() }()
	for range 2 {
		w, err := worker.Start(worker.Config{Join: []string{m.GossipAddress()}})
		if err != nil {
			log.Panic(err)
		}
		defer func() { _ = w.Close() }()
	}

	request := cluster.Request{
		Program: "bfs", Args: map[string][]string{"from": {"Oslo"}}, Graph: cluster.Graph{Path: "trains.csv"},
		Sort: true,
	}
	if _, err := m.Client().Run(ctx, request, os.Stdout); err != nil {
		log.Panic(err)
	}
	// Output:
	// Copenhagen	2
	// Gothenburg	1
	// Oslo	0
}
