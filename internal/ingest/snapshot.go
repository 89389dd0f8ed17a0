package ingest

import (
	"cmp"
	"context"

	"github.com/superstep-graph/superstep/internal/snapshot"
	"github.com/superstep-graph/superstep/internal/store"
)

func readSnapshot(ctx context.Context, l *loader, in *input) error {
	var (
		p   *store.Part
		err error
	)
	if in.stream.Mappable {
		p, err = snapshot.Open(in.Path, l.options.Threads)
	} else {
		p, err = snapshot.Read(in.stream, l.options.Threads)
	}
	if err != nil {
		return err
	}
	l.found.Edges = true
	if l.keepSnapshot {
		l.whole = p
		return nil
	}
	err = l.draft.AddPart(ctx, p, in.order)
	if p.Release != nil {
		return cmp.Or(err, p.Release())
	}
	return err
}
