package sedge

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/superstep-graph/superstep/internal/server/host"
)

const (
	// significance is the chance below which cross-partition queries are too many to be chance.
	significance = 0.01
	// leastEvidence is the fewest queries for which a partition is made.
	leastEvidence = 32
	// MaxSamples bounds the queries from which one is built, and maxSampleBytes the text of each.
	MaxSamples     = 2048
	maxSampleBytes = 4 << 10
	// idlePeriods is how long a secondary partition is kept without a query.
	idlePeriods = 300
)

// queryCounts counts the queries that start in one part.
type queryCounts struct {
	queries, crossed int64
	samples          []host.Query
	// usual is a share of cross-partition queries for which no partition could be found. It fades.
	usual float64
}

// Crossed notes a query that has left all its candidates.
func (r *Router) Crossed(route *Route, q host.Query) {
	w := &r.counts[route.home]
	w.queries++
	w.crossed++
	size := 0
	for _, values := range q.Args {
		for _, value := range values {
			size += len(value) + 1
		}
	}
	if size > maxSampleBytes {
		return
	}
	// Reservoir sampling (Vitter, 1985) keeps each query with the same chance.
	if len(w.samples) < MaxSamples {
		w.samples = append(w.samples, q)
	} else if at := rand.Int64N(w.crossed); at < MaxSamples {
		w.samples[at] = q
	}
}

// HotSpot is some parts whose queries cross borders far more often than their edges do.
type HotSpot struct {
	// Samples are in random order. Crossed counts the queries that they stand for.
	Samples []host.Query
	Crossed int64
	shares  map[int]float64
}

// EndPeriod updates the loads. It returns the hot spot of the period, or nil.
//
// As in Sedge, a part is hot if it fails a one-sided binomial test. Say that 30% of its edges are cut and there are
// two sets, so 9% of its queries are expected to cross. Of 100 queries, 12 crossings are then chance, and 20 are not.
func (r *Router) EndPeriod() *HotSpot {
	for _, p := range r.Partitions() {
		p.idle++
		if p.recent > 0 {
			p.idle = 0
		}
		p.Load, p.recent = (p.Load+float64(p.recent))/2, 0
	}
	if len(r.Sets) == 0 {
		return nil
	}
	hotSpot := &HotSpot{shares: map[int]float64{}}
	var others []queryCounts
	for part := range r.counts {
		// Queries add up over periods until they are enough to judge by.
		w := &r.counts[part]
		w.usual *= 0.99
		if w.queries < 2*leastEvidence {
			continue
		}
		// A query needs only one set in which it stays inside.
		expected := max(math.Pow(r.Sets[0].Parts[part].outerShare(), float64(len(r.Sets))), w.usual)
		if binomialTail(w.queries, w.crossed, expected) < significance {
			hotSpot.Samples = append(hotSpot.Samples, w.samples...)
			hotSpot.Crossed += w.crossed
			hotSpot.shares[part] = float64(w.crossed) / float64(w.queries)
		} else {
			others = append(others, *w)
		}
		*w = queryCounts{usual: w.usual}
	}
	if len(hotSpot.Samples) < leastEvidence {
		return nil
	}
	hotSpot.widen(others)
	rand.Shuffle(len(hotSpot.Samples), func(i, j int) {
		hotSpot.Samples[i], hotSpot.Samples[j] = hotSpot.Samples[j], hotSpot.Samples[i]
	})
	hotSpot.Samples = hotSpot.Samples[:min(len(hotSpot.Samples), MaxSamples)]
	return hotSpot
}

// widen adds the parts with the most crossings, up to as many again. A hot spot reaches into parts that fail the test
// only because nearly all their edges are cut.
func (hotSpot *HotSpot) widen(others []queryCounts) {
	slices.SortFunc(others, func(a, b queryCounts) int { return cmp.Compare(b.crossed, a.crossed) })
	most := 2 * hotSpot.Crossed
	for _, w := range others {
		if hotSpot.Crossed+w.crossed <= most {
			hotSpot.Samples = append(hotSpot.Samples, w.samples...)
			hotSpot.Crossed += w.crossed
		}
	}
}

func (p *Partition) outerShare() float64 {
	return float64(p.Outer) / float64(max(p.Inner+p.Outer, 1))
}

// NoRemedy says that no partition would help a hot spot. Its parts are left alone until they get worse.
func (r *Router) NoRemedy(hotSpot *HotSpot) {
	for part, share := range hotSpot.shares {
		r.counts[part].usual = min(1.25*share+0.02, 1)
	}
}

// ResetCounts follows the making of a partition, and forgets the queries that have come too early for it.
func (r *Router) ResetCounts() {
	for part, w := range r.counts {
		r.counts[part] = queryCounts{usual: w.usual}
	}
}

// binomialTail returns the chance of k or more successes in n trials.
func binomialTail(n, k int64, p float64) (sum float64) {
	switch {
	case k <= 0 || p >= 1:
		return 1
	case p <= 0:
		return 0
	}
	logFactorial := func(x int64) float64 { value, _ := math.Lgamma(float64(x + 1)); return value }
	for i := k; i <= n; i++ {
		logChoices := logFactorial(n) - logFactorial(i) - logFactorial(n-i)
		term := math.Exp(logChoices + float64(i)*math.Log(p) + float64(n-i)*math.Log1p(-p))
		sum += term
		if float64(i) > float64(n)*p && term <= sum*1e-12 {
			break
		}
	}
	return sum
}

func (r *Router) hostLoads() []float64 {
	loads := make([]float64, len(r.running))
	for _, p := range r.Partitions() {
		loads[p.Host] += p.Load
	}
	return loads
}

// QuietestHost returns the place for a new partition.
func (r *Router) QuietestHost() int {
	loads := r.hostLoads()
	return slices.Index(loads, slices.Min(loads))
}

// Overloaded returns a primary partition that has most of the load of its host, while the quietest has under a
// third of that partition's and no copy of it. Otherwise it returns nil.
func (r *Router) Overloaded() *Partition {
	loads := r.hostLoads()
	quietest := r.QuietestHost()
	var hottest *Partition
	for _, p := range r.Partitions() {
		hot := p.Kind == Primary && p.Load >= 4*leastEvidence && p.Load > max(loads[p.Host]/2, 3*loads[quietest])
		isCopyThere := func(other *Partition) bool { return other.copies(p) && other.Host == quietest }
		if hot && (hottest == nil || p.Load > hottest.Load) && !slices.ContainsFunc(r.Secondary, isCopyThere) {
			hottest = p
		}
	}
	return hottest
}

// LeastLoadedSecondary returns the secondary partition with the least load, the oldest among equals.
func (r *Router) LeastLoadedSecondary() *Partition {
	return slices.MinFunc(r.Secondary, func(a, b *Partition) int { return cmp.Compare(a.Load, b.Load) })
}

// IsIdle reports whether a partition has long had no query.
func IsIdle(p *Partition) bool { return p.idle >= idlePeriods }
