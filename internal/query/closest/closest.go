// Package closest answers the conditions "closest to" of a select-where query (Tung 2016, section 5.1).
//
// In
//
//	select $c where {city: $s} in $db, {road+.shop: $c} in $s, $c closest to $s
//
// each binding of $s is an origin, and the bindings of $c that are made under it are its candidates. The condition
// keeps the candidates that are the fewest edges away. Structural recursion cannot say that, so the answers are
// found beforehand and added to the input as edges, which the stages of the query then follow.
//
// The bindings come from a probe: a stage that builds nothing, but calls a flag, which is an empty function, at each
// binding. There are two ways to search:
//
//   - Forwards from each origin (forward.go), once for its bindings and once for the nearest of them. That costs
//     what each origin reaches, which is little if the candidates are near.
//   - Backwards from all candidates at once (backward.go). That costs a few passes over the graph, and leaves to the
//     first way the origins of whose answer it is not sure.
package closest

import (
	"cmp"
	"errors"

	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/internal/search/nearest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Phase is the name of all phases of the searches.
const Phase = "closest"

// Origins are taken in batches, which grow while their searches hold little.
const (
	firstBatch, greatestBatch = 16, 1 << 13
	littleMemory              = 32 << 20
)

// More than fewOrigins share bytesPerEdge for their forward searches, but each gets at least leastShare.
// Past that, one backward search of the whole graph is cheaper.
const fewOrigins, bytesPerEdge, leastShare = 4, 512, 2048

var (
	// errOverBudget makes a batch start again in smaller ones.
	errOverBudget = errors.New("over budget")
	// errOverShare makes the origins that are left go to the backward search.
	errOverShare = errors.New("over its share")
)

// Job is the conditions of one query, on the graph that a driver runs on.
type Job struct {
	*recursion.Closest
	Probe Probe
	// Root is the root of the input. It gets the key 0.
	Root graph.ID
	// Labels has the number of each of the query's labels, and LabelOf returns that of an edge of the input.
	Labels  []uint64
	LabelOf func(label uint32, weight float64) uint64
	// Budget is the bytes that the searches may hold in a partition, and also the answers. The default is 1 GiB.
	Budget int64
	// OriginShare replaces, in tests, the bytes that the forward searches from one origin may take.
	OriginShare int64
}

// finder runs a Job in one copy of a job.
type finder struct {
	Job
	driver  *pregel.Driver
	local   pregel.LocalGraph
	out, in *pregel.Edges
	// terms is what the probe's Terms has returned.
	terms    []*recursion.Term
	searcher *nearest.Searcher
	answers  answers
	// held is the most bytes that the searches of this batch have taken at once.
	held int64
}

// Run returns this partition's edges of the input together with the answers, from which to make a derived graph.
// Every copy of the job must call it. The job takes no checkpoints from here on.
func (j Job) Run(d *pregel.Driver) (*derived.List, error) {
	f := &finder{Job: j, driver: d, local: d.Local(), terms: j.Probe.Terms(), searcher: nearest.New(d, j.Budget)}
	f.Budget = f.searcher.Budget
	f.out = f.local.Select(pregel.Out())
	f.in = f.local.Select(pregel.In())
	f.answers.finder = f
	for _, region := range j.Regions {
		if err := f.answerRegion(region); err != nil {
			return nil, err
		}
	}
	return f.answers.withInput()
}

// answerRegion searches from each origin as long as that is cheap, and then tries one search for all.
func (f *finder) answerRegion(region *recursion.Region) error {
	var own []graph.ID
	for v := range pregel.Slot(f.local.Len()) {
		if f.Probe.Calls(region.Origin, v) {
			own = append(own, f.local.ID(v))
		}
	}
	origins, err := pregel.AllReduce(f.driver, Phase, int64(len(own)), pregel.Sum[int64]())
	if err != nil {
		return err
	}
	if origins > fewOrigins && !region.Copies {
		share := cmp.Or(f.OriginShare, max(bytesPerEdge*f.driver.NumEdges()/origins, leastShare))
		own, err = f.answerForwards(region, own, share)
		if errors.Is(err, errOverShare) {
			own, err = f.answerBackwards(region, own)
		}
		if err != nil {
			return err
		}
	}
	_, err = f.answerForwards(region, own, f.Budget)
	return err
}
