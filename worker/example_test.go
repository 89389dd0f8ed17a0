package worker_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/master"
	"github.com/superstep-graph/superstep/worker"
)

func Example() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	m, err := master.Start(ctx, master.Config{})
	if err != nil {
		log.Panic(err)
	}
	defer func() { _ = m.Close() }()

	w, err := worker.Start(worker.Config{
		Node: cluster.Node{Name: "rack-1"}, Join: []string{m.GossipAddress()}, Threads: 4,
	})
	if err != nil {
		log.Panic(err)
	}
	var joined []cluster.Worker
	for ; len(joined) == 0 && err == nil; time.Sleep(10 * time.Millisecond) {
		joined, err = m.Client().Workers(ctx)
	}
	for _, member := range joined {
		fmt.Println(member.Name, member.Threads)
	}
	fmt.Println(w.Drain(ctx))
	// Output:
	// rack-1 4
	// <nil>
}
