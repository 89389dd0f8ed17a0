package host

import (
	"maps"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/server/sedge/fragment"
	"github.com/superstep-graph/superstep/internal/server/update"
)

func (c *call) update() error {
	applied, err := update.Apply(c.ctx, c.env, c.base, c.Update.Change)
	if err != nil {
		return err
	}
	next := newVersion(applied.Part)
	homes := c.Update.Homes
	for set, parts := range c.placements {
		if len(applied.Removed)+len(applied.Created) > 0 {
			parts = update.Kept(parts, applied.Removed)
			for _, i := range applied.Created {
				parts = append(parts, homes[set][i])
			}
		}
		next.placements[set] = parts
	}
	for id, old := range c.fragments {
		f := *old
		adopts := func(i int) bool { return f.Set != 0 && applied.Fresh[i] && int(homes[f.Set][i]) == f.Number }
		f.Part, f.Own, err = update.ApplyToCopy(old.Part, old.Own, c.Update.Change, adopts, applied, c.env.Threads)
		if err != nil {
			return err
		}
		if &f.Out.Start[0] != &old.Out.Start[0] {
			f.Measure()
		}
		next.fragments[id] = &f
	}
	if err := c.keep(c.Version+1, next); err != nil {
		return err
	}
	c.reply.Vertices, c.reply.Edges = applied.Catalog.Vertices, applied.Catalog.Edges
	return c.reportShapes(next.fragments)
}

func (c *call) reportShapes(fragments map[int]*fragment.Fragment) error {
	own := map[int]fragment.Shape{}
	for id, f := range fragments {
		own[id] = f.Shape
	}
	all, _, err := bsp.Gather(c.ctx, c.env, own)
	c.reply.Shapes = map[int]fragment.Shape{}
	for _, shapes := range all {
		maps.Copy(c.reply.Shapes, shapes)
	}
	return err
}
