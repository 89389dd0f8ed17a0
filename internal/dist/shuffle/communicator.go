package shuffle

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/format/load"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

var errOutOfStep = errors.New("the partitions took different steps while loading the graph")

// report is what a partition tells all copies at a barrier. Each step fills in its own field.
type report struct {
	// Failure ends the load in every copy.
	Failure  string
	Findings *load.Findings
	Summary  store.SplitSummary
	// More is set in a round of an exchange if the partition has more to send.
	More       bool
	Vertices   uint32
	EndsAtHubs uint64
	// Stored is set if the input stores a partition.
	Stored bool
	// Leaving counts the vertices that move to each partition.
	Leaving codec.Packed[uint32]
	Catalog *store.Catalog
}

// communicator has the collectives of a load, as that of MPI does. They run on the bare links of a copy, since there
// is no graph yet on which package pregel could run its own.
type communicator struct {
	sizes
	env   *bsp.Env
	count int
}

// allGather is a barrier that gives every copy the reports of all partitions, and the frames that were sent to it.
// If any partition brings a failure, all copies return that of the first.
func (c communicator) allGather(
	ctx context.Context, own report, failure error,
) (reports []report, frames [][]byte, err error) {
	if failure != nil {
		own = report{Failure: failure.Error()}
	}
	encoded, err := codec.Encode(&own)
	if err != nil {
		return nil, nil, err
	}
	all, frames, err := c.gatherPages(ctx, encoded)
	if err != nil {
		return nil, nil, err
	}
	if reports, err = codec.DecodeAll[report](all); err != nil {
		return nil, nil, err
	}
	if i := slices.IndexFunc(reports, func(n report) bool { return n.Failure != "" }); i >= 0 {
		return nil, nil, errors.New(reports[i].Failure)
	}
	return reports, frames, failure
}

// page is a piece of a report, which grows with the number of labels and files.
type page struct {
	Data []byte
	More bool
}

// gatherPages returns the data of every partition, after as many barriers as the longest needs.
func (c communicator) gatherPages(ctx context.Context, data []byte) (all, frames [][]byte, err error) {
	all = make([][]byte, c.count)
	for more := true; more; {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		n := min(len(data), 1+c.verdict/c.count)
		pages, arrived, err := bsp.Gather(ctx, c.env, page{data[:n], n < len(data)})
		if err != nil {
			return nil, nil, err
		}
		if len(pages) != c.count {
			return nil, nil, errOutOfStep
		}
		data = data[n:]
		frames = append(frames, arrived...)
		more = false
		for i, p := range pages {
			all[i] = append(all[i], p.Data...)
			more = more || p.More
		}
	}
	return all, frames, nil
}

// fail makes every copy return a failure that this one found after the last barrier.
func (c communicator) fail(ctx context.Context, failure error) error {
	_, _, err := c.allGather(ctx, report{}, failure)
	return err
}

// complete is the last step of a load, which gives a part and the master's copy the catalog.
func (c communicator) complete(
	ctx context.Context, part *store.Part, labels []string, weighted bool, vocabulary store.Vocabulary,
) (*store.Part, error) {
	local := part.LocalCatalog(labels, weighted)
	local.Vocabulary = vocabulary
	reports, _, err := c.allGather(ctx, report{Catalog: local}, nil)
	if err != nil {
		return nil, err
	}
	if part.Catalog, err = catalogOf(reports); err != nil {
		return nil, err
	}
	return part, nil
}

// packet is a frame. Each partition sends one to each peer in each round.
type packet[T any] struct {
	From    int
	Content T
}

// exchange is an all-to-all in rounds, which bound the memory of the frames. It ends when no partition has more to
// send. In each round, fill sets what goes to every partition, this one included, and take is given what came, in
// the order of the senders. A round costs one barrier, and one frame for each pair of partitions.
func exchange[T any](
	ctx context.Context, c communicator, fill func(outgoing []T) (more bool), take func(from int, content T) error,
) error {
	own := c.env.Partition
	contents := make([]T, c.count)
	packets := make([]packet[T], c.count-1)
	for {
		more := fill(contents)
		for step := 1; step < c.count; step++ {
			peer := (own + step) % c.count
			if _, err := c.env.Send(ctx, peer, &packet[T]{own, contents[peer]}); err != nil {
				return err
			}
		}
		reports, frames, err := c.allGather(ctx, report{More: more}, nil)
		if err != nil {
			return err
		}
		if err := takePackets(frames, packets, own, contents, take); err != nil {
			return c.fail(ctx, err)
		}
		if !more && !slices.ContainsFunc(reports, func(n report) bool { return n.More }) {
			return nil
		}
	}
}

// reusable is content that its taker does not keep, so that the next round can have its room.
type reusable[T any] interface{ emptied() T }

// takePackets takes the frames of a round, which it decodes into room, and what this partition has
// addressed to itself.
func takePackets[T any](
	frames [][]byte, room []packet[T], own int, contents []T, take func(from int, content T) error,
) error {
	if len(frames) != len(room) {
		return errOutOfStep
	}
	for i, frame := range frames {
		earlier, reuse := any(room[i].Content).(reusable[T])
		room[i] = packet[T]{}
		if reuse {
			room[i].Content = earlier.emptied()
		}
		if err := codec.Decode(frame, &room[i]); err != nil {
			return err
		}
	}
	packets := append(slices.Clone(room), packet[T]{own, contents[own]})
	slices.SortFunc(packets, func(a, b packet[T]) int { return cmp.Compare(a.From, b.From) })
	for from, p := range packets {
		if p.From != from {
			return errOutOfStep
		}
		if err := take(from, p.Content); err != nil {
			return err
		}
	}
	return nil
}

func findingsOf(reports []report) []*load.Findings {
	findings := make([]*load.Findings, len(reports))
	for i, n := range reports {
		findings[i] = n.Findings
	}
	return findings
}

func catalogOf(reports []report) (*store.Catalog, error) {
	shares := make([]*store.Catalog, len(reports))
	for i, n := range reports {
		shares[i] = n.Catalog
		if n.Catalog == nil || len(n.Catalog.Labels) != len(shares[0].Labels) {
			return nil, errOutOfStep
		}
	}
	return store.MergeCatalogs(shares), nil
}
