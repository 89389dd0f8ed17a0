// Package dist is layer 15: the distributed runtime, on which the jobs of a master and the queries of a server run.
// Start with jobhost, which connects the copies of a job, and with scheduler, which decides what a master runs.
// The rest is membership, transport, barriers, loading in shares, checkpoints and stored results.
//
// Its packages may import the layers up to observe. No lower layer imports gRPC or gossip.
package dist
