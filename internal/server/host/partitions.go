package host

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/server/sedge/fragment"
)

func (c *call) share() fragment.Share {
	return fragment.Share{Context: c.ctx, Env: c.env, Base: c.base}
}

func (c *call) place() error {
	var others [][]uint8
	for _, set := range c.Place.Others {
		others = append(others, c.placements[set])
	}
	parts, err := c.share().Place(c.Place.Parts, others)
	if err != nil {
		return err
	}
	next := c.clone()
	next.placements[c.Place.Set] = parts
	return c.keep(c.Version, next)
}

func (c *call) cut() error {
	cut := c.Cut
	parts := c.placements[cut.Set]
	f, err := c.share().Collect(cut.Host, func(v uint32) bool {
		if cut.Set != 0 {
			return int(parts[v]) == cut.Part
		}
		_, chosen := slices.BinarySearch(cut.Colors, fragment.Color(c.base, v))
		return chosen
	})
	if err != nil {
		return err
	}
	made := map[int]*fragment.Fragment{}
	if f != nil {
		f.Set, f.Number = cut.Set, cut.Part
		f.Measure()
		if _, err := (chunks{c}).Write(f.EncodeEntries()); err != nil {
			return err
		}
		made[cut.Fragment] = f
		next := c.clone()
		next.fragments[cut.Fragment] = f
		if err := c.keep(c.Version, next); err != nil {
			return err
		}
	}
	return c.reportShapes(made)
}

func (c *call) trace() error {
	t, err := c.bind(&c.Trace.Query)
	if err != nil {
		return err
	}
	locality := t.Locality(c.base.Catalog)
	reads := locality.Reads
	if c.Trace.Region {
		reads = locality.Region
	}
	c.reply.Colors, err = c.share().Trace(reads, c.Trace.Most)
	return err
}

func (c *call) weigh() (err error) {
	c.reply.Sizes, err = c.share().Weigh(c.Weigh.Colors)
	return err
}
