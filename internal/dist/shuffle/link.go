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

// note is what a partition tells all copies at a barrier. Each step fills in its own field.
type note struct {
	// Failure ends the load in every copy.
	Failure string
	Journal *load.Findings
	Survey  store.SplitSummary
	// More is set in a round of an exchange if the partition has more to send.
	More       bool
	Vertices   uint32
	EndsAtHubs uint64
	// Stored is set if the input stores a partition.
	Stored bool
	// Leaving counts the vertices that move to each partition.
	Leaving codec.List[uint32]
	Census  *store.Catalog
}

// link joins the copies of a load.
type link struct {
	sizes
	env   *bsp.Env
	count int
}

// meet waits for all partitions. If any partition brings a failure, it returns that of the first to all copies.
func (l link) meet(ctx context.Context, own note, failure error) (notes []note, frames [][]byte, err error) {
	if failure != nil {
		own = note{Failure: failure.Error()}
	}
	encoded, err := codec.Encode(&own)
	if err != nil {
		return nil, nil, err
	}
	all, frames, err := l.gather(ctx, encoded)
	if err != nil {
		return nil, nil, err
	}
	if notes, err = codec.DecodeAll[note](all); err != nil {
		return nil, nil, err
	}
	if i := slices.IndexFunc(notes, func(n note) bool { return n.Failure != "" }); i >= 0 {
		return nil, nil, errors.New(notes[i].Failure)
	}
	return notes, frames, failure
}

// page is a piece of a note, which grows with the number of labels and files.
type page struct {
	Data []byte
	More bool
}

// gather returns the data of every partition, after as many barriers as the longest needs.
func (l link) gather(ctx context.Context, data []byte) (all, frames [][]byte, err error) {
	all = make([][]byte, l.count)
	for more := true; more; {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		n := min(len(data), 1+l.verdict/l.count)
		pages, arrived, err := bsp.Gather(ctx, l.env, page{data[:n], n < len(data)})
		if err != nil {
			return nil, nil, err
		}
		if len(pages) != l.count {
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
func (l link) fail(ctx context.Context, failure error) error {
	_, _, err := l.meet(ctx, note{}, failure)
	return err
}

// complete is the last step of a load, which gives a part and the master's copy the catalog.
func (l link) complete(ctx context.Context, part *store.Part, labels []string, weighted bool, vocabulary store.Vocabulary) (*store.Part, error) {
	census := part.LocalCatalog(labels, weighted)
	census.Vocabulary = vocabulary
	notes, _, err := l.meet(ctx, note{Census: census}, nil)
	if err != nil {
		return nil, err
	}
	if part.Catalog, err = catalogOf(notes); err != nil {
		return nil, err
	}
	return part, nil
}

// parcel is a frame. Each partition sends one to each peer in each round.
type parcel[T any] struct {
	From    int
	Content T
}

// exchange runs rounds until no partition has more to send. In each, fill sets what goes to every
// partition, this one included, and take is given what came, in the order of the senders.
func exchange[T any](ctx context.Context, l link, fill func(outgoing []T) (more bool), take func(from int, content T) error) error {
	own := l.env.Partition
	contents := make([]T, l.count)
	parcels := make([]parcel[T], l.count-1)
	for {
		more := fill(contents)
		for step := 1; step < l.count; step++ {
			peer := (own + step) % l.count
			if _, err := l.env.Send(ctx, peer, &parcel[T]{own, contents[peer]}); err != nil {
				return err
			}
		}
		notes, frames, err := l.meet(ctx, note{More: more}, nil)
		if err != nil {
			return err
		}
		if err := unpack(frames, parcels, own, contents, take); err != nil {
			return l.fail(ctx, err)
		}
		if !more && !slices.ContainsFunc(notes, func(n note) bool { return n.More }) {
			return nil
		}
	}
}

// reusable is content that its taker does not keep, so that the next round can have its room.
type reusable[T any] interface{ emptied() T }

// unpack takes the frames of a round, which it decodes into room, and what this partition has
// addressed to itself.
func unpack[T any](frames [][]byte, room []parcel[T], own int, contents []T, take func(from int, content T) error) error {
	if len(frames) != len(room) {
		return errOutOfStep
	}
	for i, frame := range frames {
		earlier, reuse := any(room[i].Content).(reusable[T])
		room[i] = (parcel[T]{})
		if reuse {
			room[i].Content = earlier.emptied()
		}
		if err := codec.Decode(frame, &room[i]); err != nil {
			return err
		}
	}
	parcels := append(slices.Clone(room), parcel[T]{own, contents[own]})
	slices.SortFunc(parcels, func(a, b parcel[T]) int { return cmp.Compare(a.From, b.From) })
	for from, p := range parcels {
		if p.From != from {
			return errOutOfStep
		}
		if err := take(from, p.Content); err != nil {
			return err
		}
	}
	return nil
}

func journalsOf(notes []note) []*load.Findings {
	journals := make([]*load.Findings, len(notes))
	for i, n := range notes {
		journals[i] = n.Journal
	}
	return journals
}

func catalogOf(notes []note) (*store.Catalog, error) {
	shares := make([]*store.Catalog, len(notes))
	for i, n := range notes {
		shares[i] = n.Census
		if n.Census == nil || len(n.Census.Labels) != len(shares[0].Labels) {
			return nil, errOutOfStep
		}
	}
	return store.MergeCatalogs(shares), nil
}
