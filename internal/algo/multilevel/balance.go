package multilevel

import "slices"

func (k *kway) overfull() bool { return slices.Max(k.size) > k.limit }

// rebalance moves vertices out of overfull parts, the cheapest for their size first. It always
// succeeds, because the limit leaves a part of mean size or less with room for any vertex.
func (k *kway) rebalance() {
	if !k.overfull() {
		return
	}
	k.resetEvaluations()
	emptiest := newQueue(len(k.size))
	for p, size := range k.size {
		emptiest.set(int32(p), -size)
	}
	for v := range int32(k.g.vertices()) {
		k.spend(1)
		k.queueIfOverfull(v)
	}
	for !k.queue.empty() {
		k.spend(1)
		v := k.queue.pop().vertex
		from := k.part[v]
		if k.size[from] <= k.limit {
			continue
		}
		to, gain := k.bestMove(v)
		gain /= int64(k.g.size[v])
		if t := &k.degrees[v]; t.evaluations < maxEvaluations && !k.queue.empty() && gain < k.queue.top().gain {
			t.evaluations++
			k.queue.set(v, gain)
			continue
		}
		if to == none {
			to = emptiest.top().vertex
		}
		k.move(v, to)
		emptiest.set(from, -k.size[from])
		emptiest.set(to, -k.size[to])
		for _, a := range k.visit(k.g, v) {
			k.queueIfOverfull(a.to)
		}
	}
}

func (k *kway) queueIfOverfull(v int32) {
	if k.size[k.part[v]] > k.limit {
		k.queue.set(v, k.degrees[v].maxGain()/int64(k.g.size[v]))
	}
}

// fillEmptyParts gives each empty part the vertex that is held most loosely by a part that can spare it.
// It is for the finest level, which has more vertices than parts.
func (k *kway) fillEmptyParts() {
	if slices.Min(k.size) > 0 {
		return
	}
	for v := range int32(k.g.vertices()) {
		k.spend(1)
		k.queue.set(v, -k.degrees[v].inside)
	}
	for p := range int32(len(k.size)) {
		for k.size[p] == 0 {
			k.spend(1)
			if v := k.queue.pop().vertex; k.size[k.part[v]] > 1 {
				k.move(v, p)
			}
		}
	}
	k.queue.clear()
}
