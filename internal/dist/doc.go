// Package dist is layer 15: the distributed runtime. It has membership, transport, barriers, scheduling, loading
// in shares, checkpoints and stored results.
//
// Its packages may import the layers up to observe. No lower layer imports gRPC or gossip.
package dist
