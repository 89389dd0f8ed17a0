// Package messages carries the messages of a vertex program from one superstep to the next, and keeps track
// of which vertices are active. Package pregel is its only user.
//
// # A superstep
//
//	Begin              lists the active vertices, in words of 64
//	Open, Close        are called by a thread around each word, while it sends through its own Outbox
//	Dispatch           delivers pushed messages, and hands over the batches for other partitions
//	(the barrier)
//	Accept             takes each batch from another partition
//	Deliver            delivers the rest, and so activates the receivers
//
// # Push or pull
//
// A broadcast is one message along all of a sender's edges on a route, which is a direction and a set of labels.
// It is recorded once, whatever the degree. At the end of the superstep each route is delivered in the cheaper of two
// ways, as in direction-optimizing search (Beamer, Asanović and Patterson, 2012) and in Ligra's edgeMap (Shun
// and Blelloch, 2013). Say that a and b broadcast 5 and 7 under Sum, on the edges a→c, b→c and b→d:
//
//	push: for each sender, fold into its out-neighbours    c = 5; c = 5+7, d = 7
//	pull: put 5 and 7 in a pull buffer, by sender; then
//	      for each receiver, fold over its in-neighbours   c = buffer[a]+buffer[b]; d = buffer[b]
//
// A push costs the edges of the senders, with scattered writes. A pull costs all edges of the route, but writes
// each receiver once and in order, and it can stop early or skip a receiver if the combiner is idempotent.
//
// # Invariants
//
// Each word of a bit set, with its 64 values, has one writer at a time, so delivery takes no locks. Messages are
// combined in an order that does not depend on the timing of threads. Apart from a pull, each step costs in
// proportion to what was sent, so a nearly idle superstep scans nothing and wakes no thread.
package messages
