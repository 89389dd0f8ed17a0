package messages

import (
	"fmt"
	"math"
	"reflect"
	"unsafe"

	"github.com/superstep-graph/superstep/internal/base/mem"
)

// Weighting is how the weight of an edge changes a message that follows it.
type Weighting uint8

// The weightings. A route without one has Unweighted.
const (
	Unweighted Weighting = iota
	Times
	Plus
	weightings
)

// weightedMark begins the key of a weighted route. The weighting and the key of the filter follow.
const weightedMark = "\xff"

// weigher returns the function that applies a weight to a message, which is a float or an array or slice of them.
func weigher[M any](by Weighting) (func(M, float64) M, error) {
	t := reflect.TypeFor[M]()
	element := t
	if t.Kind() == reflect.Array || t.Kind() == reflect.Slice {
		element = t.Elem()
	}
	switch {
	case by != Times && by != Plus:
		return nil, fmt.Errorf("%d is neither Times nor Plus", by)
	case element.Kind() == reflect.Float64:
		return weigherOf[M, float64](by, t.Kind() == reflect.Slice), nil
	case element.Kind() == reflect.Float32:
		return weigherOf[M, float32](by, t.Kind() == reflect.Slice), nil
	}
	return nil, fmt.Errorf("a message that is sent by weight must be a float, or an array or slice of floats, not %v", t)
}

func weigherOf[M any, E float32 | float64](by Weighting, isSlice bool) func(M, float64) M {
	return func(message M, weight float64) M {
		numbers := elements[E](&message)
		if isSlice {
			message = cloneSlice[M, E](message)
			numbers = *(*[]E)(unsafe.Pointer(&message))
		}
		for i := range numbers {
			if by == Times {
				numbers[i] *= E(weight)
			} else {
				numbers[i] += E(weight)
			}
		}
		return message
	}
}

// weightAt is for a list of weights that is empty in a graph without any.
func weightAt[P int](weights []float64, i P) float64 {
	if len(weights) == 0 {
		return 1
	}
	return weights[i]
}

// Weighted returns the channel for the edges of another, on which their weights change the messages.
func (o *Outbox[M]) Weighted(c *Channel[M], by Weighting) (*Channel[M], error) {
	if by < weightings && c.weighted[by] != nil {
		return c.weighted[by], nil
	}
	if _, err := weigher[M](by); err != nil {
		return nil, err
	}
	c.weighted[by] = o.Channel(MakeRouteKey(weightedMark + string(rune(by)) + c.route.key))
	return c.weighted[by], nil
}

// sendEachWeighted turns a broadcast on a weighted route into single messages.
func (o *Outbox[M]) sendEachWeighted(r *route[M], sender uint32, message M) {
	targets, weights := r.forward.WeightedNeighbors(sender, &o.Scratch)
	for i := range targets {
		o.sendEach(targets[i:i+1], r.weigh(message, weightAt(weights, i)))
	}
}

// hasKernels reports whether a weighted route is one of the two semirings that have loops of their own:
// sums of products, as in PageRank, and minima of sums, as in shortest paths.
func (router *Router[M]) hasKernels(r *route[M]) bool {
	operator := router.rule.operator
	return router.part.Catalog.Weighted &&
		(operator == sumOfFloat64s && r.weighting == Times || operator == minOfFloat64s && r.weighting == Plus)
}

// asFloat64s views a deliverer as what it is under a rule with kernels.
func asFloat64s[M any](b *deliverer[M]) *deliverer[float64] {
	return (*deliverer[float64])(unsafe.Pointer(b))
}

// pushWeighted folds a broadcast on a weighted route into the slots of its receivers.
func (router *Router[M]) pushWeighted(to *deliverer[M], r *route[M], sender uint32, message M) {
	targets, weights := r.forward.WeightedNeighbors(sender, &to.scratch)
	switch {
	case !router.hasKernels(r):
		for i, t := range targets {
			to.fold(&router.rule, t, r.weigh(message, weightAt(weights, i)))
		}
	case r.weighting == Times:
		scatterProducts(asFloat64s(to), targets, weights, *(*float64)(unsafe.Pointer(&message)))
	default:
		scatterLeastSums(asFloat64s(to), targets, weights, *(*float64)(unsafe.Pointer(&message)))
	}
}

func scatterProducts(b *deliverer[float64], targets []uint32, weights []float64, message float64) {
	for i, t := range targets {
		if b.has.Has(t) {
			b.values[t] += message * weights[i]
		} else {
			b.replace(t, message*weights[i])
		}
	}
}

func scatterLeastSums(b *deliverer[float64], targets []uint32, weights []float64, message float64) {
	for i, t := range targets {
		if sum := message + weights[i]; !b.has.Has(t) || sum < b.values[t] {
			b.replace(t, sum)
		}
	}
}

// pullWeighted is pullEach for a weighted route.
func (router *Router[M]) pullWeighted(to *deliverer[M], b *pullBuffer[M], word uint32, vertices uint64) {
	for ; vertices != 0; vertices &= vertices - 1 {
		v := lowest(word, vertices)
		neighbors, weights := b.route.backward.WeightedNeighbors(v, &to.scratch)
		for i, u := range neighbors {
			if b.senders.Has(u) {
				to.fold(&router.rule, v, b.route.weigh(b.messages[u], weightAt(weights, i)))
			}
		}
	}
}

// pullSemiring is pullTyped for a weighted route that has kernels.
func (router *Router[M]) pullSemiring(to *deliverer[M], b *pullBuffer[M], word uint32, vertices uint64) {
	sent := mem.View[float64](mem.Bytes(b.messages))
	gather, identity := gatherProducts, 0.0
	if b.route.weighting == Plus {
		gather, identity = gatherLeastSums, math.Inf(1)
	}
	edges := b.route.backward
	whole := edges.WholeWeighted()
	held := to.has[word]
	var first uint64
	for ; vertices != 0; vertices &= vertices - 1 {
		v := lowest(word, vertices)
		var neighbors []uint32
		var weights []float64
		if whole != nil {
			lo, hi := whole.Start[v], whole.Start[v+1]
			neighbors, weights = whole.Neighbors[lo:hi], whole.Weights[lo:hi]
		} else {
			neighbors, weights = edges.WeightedNeighbors(v, &to.scratch)
		}
		if len(neighbors) == 0 {
			continue
		}
		total := gather(sent, neighbors, weights)
		if total == identity {
			if _, some := b.firstSender(neighbors); !some {
				continue
			}
		}
		message := *(*M)(unsafe.Pointer(&total))
		if bit := vertices & -vertices; held&bit == 0 {
			to.values[v] = message
			first |= bit
		} else {
			to.fold(&router.rule, v, message)
		}
	}
	to.fill(word, first)
}

// gatherProducts does not check the neighbours against the length of values, since a part guarantees them.
func gatherProducts(values []float64, from []uint32, weights []float64) float64 {
	base := unsafe.Pointer(unsafe.SliceData(values))
	at := func(slot uint32) float64 { return *(*float64)(unsafe.Add(base, uintptr(slot)*8)) }
	weights = weights[:len(from)]
	// Separate sums, so that an addition need not wait for the one before.
	var a, b float64
	i := 0
	for ; i < len(from)-1; i += 2 {
		a += at(from[i]) * weights[i]
		b += at(from[i+1]) * weights[i+1]
	}
	if i < len(from) {
		a += at(from[i]) * weights[i]
	}
	return a + b
}

func gatherLeastSums(values []float64, from []uint32, weights []float64) float64 {
	least := math.Inf(1)
	weights = weights[:len(from)]
	for i, u := range from {
		if sum := values[u] + weights[i]; sum < least {
			least = sum
		}
	}
	return least
}

// appendWeighted appends the uncombined messages that a vertex has got on a weighted route.
func (o *Outbox[M]) appendWeighted(inbox []M, b *pullBuffer[M], v uint32) []M {
	neighbors, weights := b.route.backward.WeightedNeighbors(v, &o.Scratch)
	for i, u := range neighbors {
		if b.senders.Has(u) {
			inbox = append(inbox, b.route.weigh(b.messages[u], weightAt(weights, i)))
		}
	}
	return inbox
}
