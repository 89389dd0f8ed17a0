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
	communicator
	source         Source
	options        Options
	index, threads int

	draft  *store.Draft
	share  *store.InputSplit
	schema *store.Schema
	ids    *store.DenseIDs
}

func newPartition(c communicator, source Source, options Options) *partition {
	return &partition{
		communicator: c, source: source, options: options, index: c.env.Partition,
		threads: parallel.Threads(c.env.Threads),
	}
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
	assigner := store.NewSlotAssigner(p.count, p.owns)
	defer assigner.Close()
	if err := p.exchangeNames(ctx, assigner); err != nil {
		return nil, err
	}
	if err := p.exchangeSlots(ctx, assigner); err != nil {
		return nil, err
	}
	part, err := p.exchangeEdges(ctx, assigner)
	if err != nil {
		return nil, err
	}
	return p.complete(ctx, part, p.schema.Labels, p.schema.Weighted, p.schema.Vocabulary)
}

func (p *partition) read(ctx context.Context) error {
	options := p.source.loadOptions()
	options.Threads, options.Progress = p.threads, p.options.Progress
	err := load.ReadSplit(ctx, p.source.Path, p.draft, options, load.Peers{
		Index: p.index, Count: p.count, Allow: p.options.Allow, SplitSize: p.split, ChunkSize: p.chunk,
		AllGather: func(findings *load.Findings) ([]*load.Findings, error) {
			reports, _, err := p.allGather(ctx, report{Findings: findings}, nil)
			return findingsOf(reports), err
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
	reports, _, err := p.allGather(ctx, report{Summary: p.share.SplitSummary}, nil)
	if err != nil {
		return err
	}
	summaries := make([]store.SplitSummary, p.count)
	for i, n := range reports {
		summaries[i] = n.Summary
	}
	summaries[p.index] = p.share.SplitSummary
	if p.schema, err = store.NewSchema(summaries); err != nil {
		return p.fail(ctx, err)
	}
	return nil
}

// packedVertices is store.VertexBatch on the wire.
type packedVertices struct {
	Text         []byte
	Ends, Places codec.Packed[uint64]
	Degrees      codec.Packed[uint32]
}

// exchangeNames fills the assigner with this partition's vertices.
func (p *partition) exchangeNames(ctx context.Context, assigner *store.SlotAssigner) error {
	lists := make([]store.VertexBatch, p.count)
	return exchange(ctx, p.communicator, func(outgoing []packedVertices) bool {
		more := p.share.NextVertices(lists, p.owner, p.round)
		for i, l := range lists {
			outgoing[i] = packedVertices{l.Names.Text, l.Names.Ends, l.Places, l.Degrees}
		}
		return more
	}, func(from int, m packedVertices) error {
		return assigner.Add(from, store.VertexBatch{
			Names: store.Strings{Text: m.Text, Ends: m.Ends}, Places: m.Places, Degrees: m.Degrees,
		})
	})
}

// arrange gives out the slots, in an order that depends on how skewed the whole graph is.
func (p *partition) arrange(ctx context.Context, assigner *store.SlotAssigner) (answers [][]uint32, err error) {
	own, err := assigner.Seal(p.schema)
	reports, _, err := p.allGather(ctx, report{Vertices: own}, err)
	if err != nil {
		return nil, err
	}
	var vertices, endsAtHubs uint64
	counts := make([]uint32, p.count)
	for i, n := range reports {
		counts[i], vertices = n.Vertices, vertices+uint64(n.Vertices)
	}
	counts[p.index] = own
	p.ids, err = store.NewDenseIDs(counts)
	reports, _, err = p.allGather(ctx, report{EndsAtHubs: assigner.EndsAtHubs(p.schema, vertices)}, err)
	if err != nil {
		return nil, err
	}
	for _, n := range reports {
		endsAtHubs += n.EndsAtHubs
	}
	return assigner.Assign(p.schema, endsAtHubs), nil
}

// exchangeSlots answers each name with the vertex's slot.
func (p *partition) exchangeSlots(ctx context.Context, assigner *store.SlotAssigner) error {
	answers, err := p.arrange(ctx, assigner)
	if err != nil {
		return err
	}
	return exchange(ctx, p.communicator, func(outgoing []codec.Packed[uint32]) (more bool) {
		for i, slots := range answers {
			n := min(len(slots), 1+p.round/4)
			outgoing[i] = slots[:n]
			answers[i] = slots[n:]
			more = more || n < len(slots)
		}
		return more
	}, func(from int, slots codec.Packed[uint32]) error { return p.share.AddSlots(p.ids, from, slots) })
}

// packedEdges is store.EdgeBatch on the wire.
type packedEdges struct {
	Ends, Labels codec.Packed[uint32]
	Weights      codec.Packed[float64]
}

func (e packedEdges) emptied() packedEdges {
	return packedEdges{e.Ends[:0], e.Labels[:0], e.Weights[:0]}
}

func (p *partition) exchangeEdges(ctx context.Context, assigner *store.SlotAssigner) (*store.Part, error) {
	attributes, err := p.share.Renumber(p.ids, p.schema, p.index, p.threads)
	if err != nil {
		return nil, p.fail(ctx, err)
	}
	builder, err := store.NewEdgeReceiver(p.index, assigner, p.ids, p.schema, p.source.Undirected, p.threads)
	if err != nil {
		return nil, p.fail(ctx, err)
	}
	defer builder.Close()
	batches := make([]store.EdgeBatch, p.count)
	err = exchange(ctx, p.communicator, func(outgoing []packedEdges) bool {
		more := p.share.NextEdges(batches, p.ids, p.schema.Weighted)
		for i, b := range batches {
			outgoing[i] = packedEdges{b.Ends, b.Labels, b.Weights}
		}
		return more
	}, func(_ int, b packedEdges) error {
		return builder.Add(store.EdgeBatch{Ends: b.Ends, Labels: b.Labels, Weights: b.Weights})
	})
	if err != nil {
		return nil, err
	}
	p.draft.Close()
	part, err := builder.Finish(ctx)
	if err != nil {
		return nil, p.fail(ctx, err)
	}
	part.Attributes = attributes
	return part, nil
}
