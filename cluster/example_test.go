package cluster_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/master"
	"github.com/superstep-graph/superstep/worker"
)

// standingCluster starts a cluster whose data root has one graph.
func standingCluster() (address string, stop func()) {
	root, err := os.MkdirTemp("", "graphs")
	if err == nil {
		err = os.WriteFile(filepath.Join(root, "imports.csv"),
			[]byte("source,label,target\ncli,imports,master\nmaster,imports,pregel\n"), 0o600)
	}
	if err != nil {
		log.Fatal(err)
	}
	m, err := master.Start(context.Background(), master.Config{Node: cluster.Node{DataRoots: []string{root}}})
	if err != nil {
		log.Fatal(err)
	}
	w, err := worker.Start(worker.Config{Join: []string{m.GossipAddress()}})
	if err != nil {
		log.Fatal(err)
	}
	return m.Client().Address, func() {
		_ = w.Close()
		_ = m.Close()
		_ = os.RemoveAll(root)
	}
}

func ExampleClient() {
	address, stop := standingCluster()
	defer stop()

	ctx := context.Background()
	client := cluster.Client{Address: address}
	job, err := client.Submit(ctx, cluster.Request{
		Program: "rpq", Args: map[string][]string{"path": {"imports+"}, "from": {"cli"}},
		Graph: cluster.Graph{Path: "imports.csv"}, Format: "csv", Sort: true,
	})
	if err != nil {
		log.Panic(err)
	}
	if err := client.Results(ctx, job.ID, os.Stdout); err != nil {
		log.Panic(err)
	}
	job, err = client.Wait(ctx, job.ID)
	fmt.Println(job.State, job.Rows, err)
	// Output:
	// source,target
	// cli,master
	// cli,pregel
	// succeeded 2 <nil>
}
