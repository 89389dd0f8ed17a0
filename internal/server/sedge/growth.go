package sedge

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/server/sedge/fragment"
	"github.com/superstep-graph/superstep/internal/server/update"
)

// Homes returns for each set the part of each vertex that a change sets. A new vertex joins most of its
// neighbours, or else the smallest part. It only reads the directories.
func (r *Router) Homes(c *update.Change) map[int][]uint8 {
	neighbors := map[string][]string{}
	for _, e := range c.AddEdges {
		neighbors[e.Source] = append(neighbors[e.Source], e.Target)
		neighbors[e.Target] = append(neighbors[e.Target], e.Source)
	}
	homes := map[int][]uint8{}
	for _, set := range r.Sets {
		homes[set.ID] = set.homes(c.SetVertices, neighbors)
	}
	return homes
}

func (s *Set) homes(vertices []update.Vertex, neighbors map[string][]string) []uint8 {
	homes := make([]uint8, len(vertices))
	placed := map[string]int{}
	sizes := s.sizes()
	for i, v := range vertices {
		if part, _, known := s.Directory.find(fragment.Hash(v.Name)); known {
			homes[i], placed[v.Name] = uint8(part), part
		}
	}
	votes := make([]int, len(s.Parts))
	for i, v := range vertices {
		if _, known := placed[v.Name]; known {
			continue
		}
		clear(votes)
		for _, name := range neighbors[v.Name] {
			if part, known := placed[name]; known {
				votes[part]++
			}
		}
		part := slices.Index(sizes, slices.Min(sizes))
		if most := slices.Max(votes); most > 0 {
			part = slices.Index(votes, most)
		}
		homes[i], placed[v.Name] = uint8(part), part
		sizes[part]++
	}
	return homes
}

func (s *Set) sizes() []int64 {
	sizes := make([]int64, len(s.Parts))
	for i, p := range s.Parts {
		sizes[i] = p.Vertices
	}
	return sizes
}

// Updated follows a change that has been applied with these homes.
func (r *Router) Updated(c *update.Change, homes map[int][]uint8, shapes map[int]fragment.Shape) {
	for _, set := range r.Sets {
		for _, name := range c.RemoveVertices {
			delete(set.Directory.later, fragment.Hash(name))
		}
		for i, v := range c.SetVertices {
			set.Directory.add(fragment.Hash(v.Name), homes[set.ID][i])
		}
	}
	for _, p := range r.Partitions() {
		p.Shape = shapes[p.ID]
	}
}

// Unbalanced returns a set whose largest part is half again the mean, if there is one.
func (r *Router) Unbalanced() *Set {
	// negligible keeps a tiny graph from being partitioned after every update.
	const negligible = 16
	for _, set := range r.Sets {
		sizes := set.sizes()
		sum := int64(0)
		for _, size := range sizes {
			sum += size
		}
		if mean := sum / int64(len(sizes)); slices.Max(sizes) > mean+mean/2+negligible {
			return set
		}
	}
	return nil
}
