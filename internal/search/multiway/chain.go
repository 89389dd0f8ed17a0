package multiway

import (
	"fmt"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

// maxRelations bounds a multiway join, since most of its relations are copied to every partition.
const maxRelations = 8

// Chain is the plan of a multiway join. A breadth-first spanning tree of the automaton has no recursion,
// so its levels are a chain of relations R0(A0, A1), R1(A1, A2), ... that can be joined at once. Each
// variable is hashed into as many buckets as its share. A partition stands for one bucket of each, and
// gets the tuples of every relation that agree with it.
type Chain struct {
	// levels has the moves of the tree by relation.
	levels [][]treeMove
	// sizes has the estimated tuples of each relation.
	sizes []int64
	// shares has one for each variable. Their product is at most the number of partitions.
	shares []int
	// rest is the automaton of the cascade that follows. It adds a continuation for each state of the tree that
	// accepts or has moves that the tree lacks: a state that has only those.
	rest          *automaton.Automaton
	continuations map[int]uint32
}

type treeMove struct {
	from int
	automaton.Move
}

// NewChain plans the join for a search from about that many starts.
func NewChain(d *pregel.Driver, a *automaton.Automaton, starts int64) *Chain {
	c := &Chain{rest: &automaton.Automaton{States: slices.Clone(a.States)}, continuations: map[int]uint32{}}
	inTree := map[int]bool{0: true}
	for states := []int{0}; len(states) > 0; {
		var level []treeMove
		var next []int
		var size int64
		for _, from := range states {
			continuation := automaton.State{Accepting: a.States[from].Accepting, Free: a.States[from].Free}
			for _, move := range a.States[from].Moves {
				if inTree[move.To] || len(c.levels) == maxRelations {
					continuation.Moves = append(continuation.Moves, move)
					continue
				}
				inTree[move.To] = true
				level = append(level, treeMove{from, move})
				next = append(next, move.To)
				t := product.Count(d, move.Step)
				size += t.Edges
				if from == 0 && starts < t.From {
					size -= t.Edges / t.From * (t.From - starts)
				}
			}
			if continuation.Accepting || len(continuation.Moves)+len(continuation.Free) > 0 {
				c.continuations[from] = uint32(len(c.rest.States))
				c.rest.States = append(c.rest.States, continuation)
			}
		}
		states = next
		if len(level) > 0 {
			c.levels = append(c.levels, level)
			c.sizes = append(c.sizes, size)
		}
	}
	c.shares = bestShares(c.sizes, d.Partitions())
	return c
}

// bestShares returns the whole shares, whose product is partitions, under which the fewest tuples are sent.
// A tuple of relation i goes to partitions / (shares[i] * shares[i+1]) partitions. The outer variables join
// nothing and get no share. Working in whole numbers from the start avoids shares below one.
func bestShares(sizes []int64, partitions int) []int {
	// A choice covers the variables so far. Only their product and the last share matter to the rest.
	type choice struct {
		shares []int
		used   int
		tuples int64
	}
	choices := []choice{{[]int{1}, 1, 0}}
	for i, size := range sizes {
		var next []choice
		for _, c := range choices {
			last := i == len(sizes)-1
			for share := 1; share <= partitions/c.used; share++ {
				leavesSomeUnused := i == len(sizes)-2 && c.used*share != partitions
				if partitions/c.used%share != 0 || last && share > 1 || leavesSomeUnused {
					continue
				}
				sent := size * int64(partitions/c.shares[i]/share)
				longer := choice{append(slices.Clone(c.shares), share), c.used * share, c.tuples + sent}
				isAlike := func(o choice) bool { return o.used == longer.used && o.shares[i+1] == share }
				switch j := slices.IndexFunc(next, isAlike); {
				case j < 0:
					next = append(next, longer)
				case longer.tuples < next[j].tuples:
					next[j] = longer
				}
			}
		}
		choices = next
	}
	return choices[0].shares
}

// bucket returns the bucket of a variable that a partition stands for.
func (c *Chain) bucket(partition, variable int) int {
	for _, share := range c.shares[:variable] {
		partition /= share
	}
	return partition % c.shares[variable]
}

// hash returns the bucket of a vertex as the value of a variable.
func (c *Chain) hash(id uint64, variable int) int {
	return int(((id + uint64(variable)) * 0x9e3779b97f4a7c15 >> 32) * uint64(c.shares[variable]) >> 32)
}

// receivers lists the partitions that get a tuple of a relation, by the buckets of its two variables.
func (c *Chain) receivers(relation, partitions int) [][]int {
	lists := make([][]int, c.shares[relation]*c.shares[relation+1])
	for partition := range partitions {
		at := c.bucket(partition, relation)*c.shares[relation+1] + c.bucket(partition, relation+1)
		lists[at] = append(lists[at], partition)
	}
	return lists
}

// String describes the relations, one a line.
func (c *Chain) String() string {
	var b strings.Builder
	for i, level := range c.levels {
		var steps []string
		for _, move := range level {
			steps = append(steps, move.String())
		}
		fmt.Fprintf(&b, "  relation %d: %s, about %d tuples, shares %d and %d\n",
			i, strings.Join(steps, ", "), c.sizes[i], c.shares[i], c.shares[i+1])
	}
	return b.String()
}
