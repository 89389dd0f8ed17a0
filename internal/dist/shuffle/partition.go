package shuffle

import (
	"context"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/format/load"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// partition is one partition's copy of a load. An error from any of its steps is known to all copies,
// or else is that of the context or the link.
type partition struct {
	link
	source         Source
	options        Options
	index, threads int

	draft   *store.Draft
	share   *store.InputSplit
	schema  *store.Schema
	serials *store.DenseIDs
}

func newPartition(l link, source Source, options Options) *partition {
	return &partition{link: l, source: source, options: options, index: l.env.Partition, threads: parallel.Threads(l.env.Threads)}
}

// owner alone decides where a vertex goes.
func (p *partition) owner(name string) int { return store.HashOwner(name, p.count) }

func (p *partition) owns(name string) bool { return p.owner(name) == p.index }

func (p *partition) load(ctx context.Context) (*store.Part, error) {
	p.draft = store.NewPartDraft(p.owns)
	defer p.draft.Close()
	if err := p.read(ctx); err != nil {
		return nil, err
	}
	if err := p.agreeOnSchema(ctx); err != nil {
		return nil, err
	}
	roster := store.NewSlotAssigner(p.count, p.owns)
	defer roster.Close()
	if err := p.exchangeNames(ctx, roster); err != nil {
		return nil, err
	}
	if err := p.exchangeSlots(ctx, roster); err != nil {
		return nil, err
	}
	part, err := p.exchangeEdges(ctx, roster)
	if err != nil {
		return nil, err
	}
	return p.complete(ctx, part, p.schema.Labels, p.schema.Weighted, p.schema.Vocabulary)
}

func (p *partition) read(ctx context.Context) error {
	options := p.source.ingestOptions()
	options.Threads, options.Progress = p.threads, p.options.Progress
	err := load.ReadSplit(ctx, p.source.Path, p.draft, options, load.Peers{
		Index: p.index, Count: p.count, Allow: p.options.Allow, SplitSize: p.split, ChunkSize: p.chunk,
		AllGather: func(journal *load.Findings) ([]*load.Findings, error) {
			notes, _, err := p.meet(ctx, note{Journal: journal}, nil)
			return journalsOf(notes), err
		},
	})
	if err != nil {
		return err
	}
	if p.share, err = p.draft.InputSplit(p.count); err != nil {
		return p.fail(ctx, err)
	}
	return nil
}

func (p *partition) agreeOnSchema(ctx context.Context) error {
	notes, _, err := p.meet(ctx, note{Survey: p.share.SplitSummary}, nil)
	if err != nil {
		return err
	}
	surveys := make([]store.SplitSummary, p.count)
	for i, n := range notes {
		surveys[i] = n.Survey
	}
	surveys[p.index] = p.share.SplitSummary
	if p.schema, err = store.NewSchema(surveys); err != nil {
		return p.fail(ctx, err)
	}
	return nil
}

// packedMentions is store.VertexBatch on the wire.
type packedMentions struct {
	Text         []byte
	Ends, Places codec.List[uint64]
	Degrees      codec.List[uint32]
}

// exchangeNames fills the roster with this partition's vertices.
func (p *partition) exchangeNames(ctx context.Context, roster *store.SlotAssigner) error {
	lists := make([]store.VertexBatch, p.count)
	return exchange(ctx, p.link, func(outgoing []packedMentions) bool {
		more := p.share.NextVertices(lists, p.owner, p.round)
		for i, l := range lists {
			outgoing[i] = packedMentions{l.Names.Text, l.Names.Ends, l.Places, l.Degrees}
		}
		return more
	}, func(from int, m packedMentions) error {
		return roster.Add(from, store.VertexBatch{Names: store.Strings{Text: m.Text, Ends: m.Ends}, Places: m.Places, Degrees: m.Degrees})
	})
}

// arrange gives out the slots, in an order that depends on how skewed the whole graph is.
func (p *partition) arrange(ctx context.Context, roster *store.SlotAssigner) (answers [][]uint32, err error) {
	own, err := roster.Seal(p.schema)
	notes, _, err := p.meet(ctx, note{Vertices: own}, err)
	if err != nil {
		return nil, err
	}
	var vertices, endsAtHubs uint64
	counts := make([]uint32, p.count)
	for i, n := range notes {
		counts[i], vertices = n.Vertices, vertices+uint64(n.Vertices)
	}
	counts[p.index] = own
	p.serials, err = store.NewDenseIDs(counts)
	if notes, _, err = p.meet(ctx, note{EndsAtHubs: roster.EndsAtHubs(p.schema, vertices)}, err); err != nil {
		return nil, err
	}
	for _, n := range notes {
		endsAtHubs += n.EndsAtHubs
	}
	return roster.Assign(p.schema, endsAtHubs), nil
}

// exchangeSlots answers each mention with the vertex's slot.
func (p *partition) exchangeSlots(ctx context.Context, roster *store.SlotAssigner) error {
	answers, err := p.arrange(ctx, roster)
	if err != nil {
		return err
	}
	return exchange(ctx, p.link, func(outgoing []codec.List[uint32]) (more bool) {
		for i, slots := range answers {
			n := min(len(slots), 1+p.round/4)
			outgoing[i] = slots[:n]
			answers[i] = slots[n:]
			more = more || n < len(slots)
		}
		return more
	}, func(from int, slots codec.List[uint32]) error { return p.share.AddSlots(p.serials, from, slots) })
}

// packedEdges is store.EdgeBatch on the wire.
type packedEdges struct {
	Ends, Labels codec.List[uint32]
	Weights      codec.List[float64]
}

func (e packedEdges) emptied() packedEdges {
	return packedEdges{e.Ends[:0], e.Labels[:0], e.Weights[:0]}
}

func (p *partition) exchangeEdges(ctx context.Context, roster *store.SlotAssigner) (*store.Part, error) {
	attributes, err := p.share.Renumber(p.serials, p.schema, p.index, p.threads)
	if err != nil {
		return nil, p.fail(ctx, err)
	}
	intake, err := store.NewEdgeReceiver(p.index, roster, p.serials, p.schema, p.source.Undirected, p.threads)
	if err != nil {
		return nil, p.fail(ctx, err)
	}
	defer intake.Close()
	batches := make([]store.EdgeBatch, p.count)
	err = exchange(ctx, p.link, func(outgoing []packedEdges) bool {
		more := p.share.NextEdges(batches, p.serials, p.schema.Weighted)
		for i, b := range batches {
			outgoing[i] = packedEdges{b.Ends, b.Labels, b.Weights}
		}
		return more
	}, func(_ int, b packedEdges) error {
		return intake.Add(store.EdgeBatch{Ends: b.Ends, Labels: b.Labels, Weights: b.Weights})
	})
	if err != nil {
		return nil, err
	}
	p.draft.Close()
	part, err := intake.Finish(ctx)
	if err != nil {
		return nil, p.fail(ctx, err)
	}
	part.Attributes = attributes
	return part, nil
}
