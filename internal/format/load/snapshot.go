package load

import (
	"cmp"
	"context"

	"github.com/superstep-graph/superstep/internal/format/load/source"
	"github.com/superstep-graph/superstep/internal/storage/snapshot"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// ReadPartitioned returns the graph at path if that is one snapshot with a partition in it, and
// otherwise nil. It leaves it to ReadSplit to say what is wrong with any other input.
func ReadPartitioned(ctx context.Context, path string, threads int, guard source.Guard) (*store.Part, error) {
	tasks, err := listShared(path, "", guard)
	if err != nil || len(tasks) != 1 {
		return nil, nil
	}
	file := tasks[0].File
	stream, err := source.Open(ctx, file, nil, func(int) {})
	if err != nil {
		return nil, nil
	}
	defer stream.Close()
	if start, _ := stream.Start(signatureSize); !snapshot.IsPartitioned(start) {
		return nil, nil
	}
	whole, err := openSnapshot(file, stream, threads)
	if err != nil {
		return nil, inFile(file.Name(), err)
	}
	return whole, nil
}

func openSnapshot(file source.File, stream *source.Stream, threads int) (*store.Part, error) {
	if stream.Mappable {
		return snapshot.Open(file.Path, threads)
	}
	return snapshot.Read(stream, threads)
}

func readSnapshot(ctx context.Context, l *loader, in *input) error {
	p, err := openSnapshot(in.File, in.stream, l.options.Threads)
	if err != nil {
		return err
	}
	// A program may have given weights to a graph from RDF.
	if p.Catalog.RDF && !p.Catalog.Weighted {
		err = l.admitRDFSnapshot(p)
	} else {
		l.found.Edges = true
	}
	if l.keepSnapshot {
		l.whole = p
		return nil
	}
	if err == nil && len(p.Labelled(store.RootLabel)) > 0 {
		err = l.admitRooted(in, true)
	}
	if err == nil {
		err = l.draft.AddPart(ctx, p, in.order)
	}
	if p.Release != nil {
		return cmp.Or(err, p.Release())
	}
	return err
}
