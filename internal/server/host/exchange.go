package host

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
)

// post sends values to any host, this one too. They arrive in the order of their senders, and then of sending.
type post[T any] struct {
	call *call
	own  []T
	err  error
}

// send keeps the value only if there are no links.
func (p *post[T]) send(to int, value T) {
	if p.call.env.Worker == nil {
		p.own = append(p.own, value)
	} else if p.err == nil {
		_, p.err = p.call.env.Send(p.call.ctx, to, &value)
	}
}

// deliver is a barrier.
func (p *post[T]) deliver() ([]T, error) {
	if p.err != nil {
		return nil, p.err
	}
	_, frames, err := bsp.Gather(p.call.ctx, p.call.env, true)
	if err != nil || len(frames) == 0 {
		return p.own, err
	}
	return codec.DecodeAll[T](frames)
}

type borderValues[T any] struct {
	From   int
	Values codec.List[T]
}

// withGhosts takes a value for each own vertex of the base, and returns one for each slot.
func withGhosts[T any](c *call, own []T) ([]T, error) {
	p := c.base
	mail := post[borderValues[T]]{call: c}
	for peer := 0; peer < p.Count && len(p.Ghosts) > 0; peer++ {
		b := borderValues[T]{From: p.Index}
		for _, v := range p.Mirrors(peer) {
			b.Values = append(b.Values, own[v])
		}
		if len(b.Values) > 0 {
			mail.send(peer, b)
		}
	}
	borders, err := mail.deliver()
	if len(borders) == 0 {
		return own, err
	}
	all := slices.Concat(own, make([]T, p.Slots()-len(own)))
	for _, b := range borders {
		first, count := p.GhostsOf(b.From)
		if copy(all[first:][:count], b.Values) != count {
			return nil, bsp.ErrOutOfStep
		}
	}
	return all, err
}
