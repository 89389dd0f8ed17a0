package host

import (
	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/server/sedge/fragment"
	"github.com/superstep-graph/superstep/internal/server/update"
)

// Operation is what a host is asked to do. At most one of the pointers is set. All hosts carry it out together,
// except a query on a fragment and an operation without a pointer.
type Operation struct {
	// Version counts the updates that the operation sees.
	Version uint64
	// InUse, unless it is empty, lists all versions up to that one which are still needed.
	InUse []uint64
	// Drop lists fragments and Forget sets that are no longer needed.
	Drop, Forget []int

	Load   *Load
	Query  *Query
	Update *Update
	Place  *Place
	Cut    *Cut
	Trace  *Trace
	Weigh  *Weigh
	Save   *Save
	// Look fails unless all hosts could load the source.
	Look *shuffle.Source

	// OnMemory, if set, is told what the operation holds in each process, while it runs and as it ends.
	OnMemory func(process string, usage account.Usage) `msgpack:"-"`
}

// Program returns that of a query, or else an empty string.
func (o *Operation) Program() string {
	if o.Query == nil {
		return ""
	}
	return o.Query.Program
}

// Load makes the first version. It replies with the size and the digest.
type Load struct{ Source shuffle.Source }

// Query runs a program, whose rows go to the sink.
type Query struct {
	Program string
	Args    task.Args
	// Task spares a host in the same process the binding.
	Task *task.Task `msgpack:"-"`
	// Fragment is 0 for the whole graph. Another must have the vertices of Needs.
	Fragment      int
	Needs         []string
	MaxSupersteps int
	// Job is the id of a query that is listed among the jobs.
	Job string
}

// Update makes the next version. It replies with the size and the shapes.
type Update struct {
	Change *update.Change
	// Homes has for each set the part of each of Change.SetVertices, in case that vertex is new.
	Homes map[int][]uint8
}

// Place partitions the graph so as to spare the edges that other sets cut.
type Place struct {
	Set, Parts int
	Others     []int
}

// Cut makes a fragment on one host. It replies with the shape, and the sink gets what fragment.Entries reads.
type Cut struct {
	Fragment, Host int
	// The vertices are those of one part of a set or, if Set is 0, those with some colours, which are ascending.
	Set, Part int
	Colors    codec.Packed[uint64]
}

// Trace replies with the colours of the vertices that a query reads, and fails if those are more than Most.
type Trace struct {
	Query Query
	// Region asks for all that the query may read with any seed.
	Region bool
	Most   int
}

// Weigh replies with the size of the block of each colour. The colours are ascending.
type Weigh struct{ Colors codec.Packed[uint64] }

// Save sends the sink the whole graph as a snapshot, and replies with the digest.
type Save struct{}

// Reply has what its operation says.
type Reply struct {
	// Left is set if a query needs more than its fragment. Its rows then mean nothing.
	Left     bool
	Warnings []string

	Vertices, Edges int64
	Digest          uint64
	// Shapes is by fragment.
	Shapes map[int]fragment.Shape
	Colors []uint64
	Sizes  []int64
}
