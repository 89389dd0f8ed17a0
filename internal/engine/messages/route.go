package messages

import (
	"fmt"
	"strings"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// route is a selection of edges, bound to the part in both directions, with the way in which their weights count.
type route[M any] struct {
	key    string
	filter store.Filter
	// weigh applies the weighting, and is nil if there is none.
	weighting Weighting
	weigh     func(message M, weight float64) M
	// backward is bound when the route is first pulled, since that may build a view.
	forward, backward *store.Selection
	channels          []*Channel[M]
	fanOut            int64
	// pullAbove is the fan-out beyond which pulling is cheaper than pushing.
	pullAbove  int64
	pullBuffer *pullBuffer[M]
	// early lets a thread begin the pull buffer during the superstep.
	early bool
}

// parseRoute returns the route for a key, not yet bound.
func parseRoute[M any](key string) (r *route[M], err error) {
	r = &route[M]{key: key}
	if rest, weighted := strings.CutPrefix(key, weightedMark); weighted && rest != "" {
		r.weighting = Weighting(rest[0])
		key = rest[1:]
		if r.weigh, err = weigher[M](r.weighting); err != nil {
			return nil, err
		}
	}
	r.filter, err = store.ParseFilter(key)
	return r, err
}

// route returns the route for a key. Any thread may call it.
func (router *Router[M]) route(key RouteKey) *route[M] {
	router.mutex.Lock()
	defer router.mutex.Unlock()
	if r, ok := router.routes[key]; ok {
		return r
	}
	text := ""
	if key != (RouteKey{}) {
		text = key.Value()
	}
	r, err := parseRoute[M](text)
	if err != nil {
		panic(fmt.Sprintf("route %q: %v", text, err))
	}
	r.early = router.rule.Idempotent
	r.forward = router.views.Select(r.filter, r.weigh != nil)
	r.pullAbove = router.pullCost(r) / pullDivisor
	router.routes[key] = r
	return r
}

func (router *Router[M]) bindBackward(r *route[M]) {
	if r.backward == nil {
		r.backward = router.views.Select(r.filter.Reversed(), r.weigh != nil)
	}
}

// rebindRoutes moves the routes without repeats onto views, which list the same neighbours in the same order.
func (router *Router[M]) rebindRoutes() {
	router.viewsAreDense = true
	for _, r := range router.routes {
		if !r.filter.Distinct {
			continue
		}
		r.forward = router.views.Select(r.filter, r.weigh != nil)
		if r.backward != nil {
			r.backward = nil
			router.bindBackward(r)
		}
	}
	for _, out := range router.outboxes {
		for _, c := range out.channels {
			c.bind()
		}
	}
}
