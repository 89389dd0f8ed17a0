package multilevel

// hierarchy is a graph and its ever coarser levels.
type hierarchy struct {
	graphs  []*graph
	coarser [][]int32 // coarser[i][v] is the vertex of graphs[i+1] that v of graphs[i] went into
}

// clusterGrowth bounds a cluster as a multiple of the mean vertex of its level.
const clusterGrowth = 8

// coarsen shrinks g until about target vertices are left.
func (r *run) coarsen(g *graph, target int) *hierarchy {
	h := &hierarchy{graphs: []*graph{g}}
	for g.vertices() > target {
		n := g.vertices()
		maxSize := min(2*g.totalSize/int64(target), int64(clusterGrowth)*g.totalSize/int64(n))
		cluster, clusters := r.cluster(g, maxSize, target)
		if clusters >= n-n/10 {
			break
		}
		g = r.contract(g, cluster, clusters)
		h.graphs = append(h.graphs, g)
		h.coarser = append(h.coarser, cluster)
	}
	return h
}

func (h *hierarchy) coarsest() *graph { return h.graphs[len(h.graphs)-1] }

// uncoarsen drops the coarsest graph and carries its partition over to the next.
func (h *hierarchy) uncoarsen(part []int32) []int32 {
	last := len(h.coarser) - 1
	finer := h.coarser[last]
	for v, coarse := range finer {
		finer[v] = part[coarse]
	}
	h.graphs[last+1], h.coarser[last] = nil, nil
	h.graphs, h.coarser = h.graphs[:last+1], h.coarser[:last]
	return finer
}

// contract returns the graph with one vertex for each cluster.
func (r *run) contract(g *graph, cluster []int32, clusters int) *graph {
	head := filled(clusters, none)
	next := make([]int32, g.vertices())
	for v := int32(g.vertices()) - 1; v >= 0; v-- {
		r.spend(1)
		next[v], head[cluster[v]] = head[cluster[v]], v
	}
	coarse := newGraph(clusters, int(min(int64(len(g.arcs)), int64(clusters)*int64(clusters))))
	connection := newGroupWeights(clusters)
	for c := range int32(clusters) {
		var size int32
		for v := head[c]; v != none; v = next[v] {
			size += g.size[v]
			connection.add(r.visit(g, v), cluster)
		}
		for _, other := range connection.groups {
			if other != c {
				coarse.arcs = append(coarse.arcs, arc{other, connection.weight[other]})
			}
		}
		connection.clear()
		coarse.addVertex(size)
	}
	return coarse
}
