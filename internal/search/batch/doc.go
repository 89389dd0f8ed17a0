// Package batch searches from many starts, 64 at a time.
//
// The algorithm is multi-source BFS (Then et al., 2014) on the product of graph and automaton. The starts of a batch
// are the bits of a word. Each visit has the starts that it has seen, and those of them that are fresh: they have
// arrived but not gone on. Expanding a visit passes its fresh starts along all edges at once. With starts a (bit 01)
// and b (bit 10), and edges a->c, b->c and c->d:
//
//	expand a    c has seen 01, fresh 01
//	expand b    c has seen 11, fresh 11
//	expand c    d has seen 11, fresh 11      the edge c->d is read once for both
//
// Invariant: a start is fresh at a visit at most once, so each answer is given once. A batch reads an edge of the
// product once if its starts arrive together, and at worst once for each. Its memory is linear in its visits.
//
// [Search] goes as far as it can within a partition before each barrier, and [Join] takes one step. [Probe] is
// for a few small searches. [Run] schedules the batches in rounds that fit in memory, and serves other kinds of
// search from many starts too.
package batch
