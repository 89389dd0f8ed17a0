package generate

import (
	"context"
	"strconv"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// rooted emits a graph in which all data is on edges. A value is an edge to the one leaf.
type rooted struct {
	emitter
	*random
	label []byte
}

var root, leaf = vertex{"root", 0}, vertex{"leaf", 0}

func newRooted(ctx context.Context, sink Sink, seed uint64) *rooted {
	r := &rooted{emitter: emitter{ctx: ctx, sink: sink}, random: newRandom(seed)}
	r.vertex(root, []byte(store.RootLabel))
	return r
}

func (r *rooted) addEdge(from vertex, label string, to vertex) vertex {
	r.label = append(r.label[:0], label...)
	r.edge(from, r.label, to, 1)
	return to
}

// value gives a vertex the value of a prefix and a number.
func (r *rooted) value(v vertex, prefix string, number uint64) {
	r.label = strconv.AppendUint(append(r.label[:0], prefix...), number, 10)
	r.edge(v, r.label, leaf, 1)
}

// Citations is papers as a rooted graph, after the examples in Tung's dissertation. It has about 25
// edges for each.
//
//	root -Paper-> paper
//	paper -Title-> -String-> -title17->, -Year-> -Int-> -2010->, -Conference-> -Name-> -conference3->
//	paper -Author-> author                1 to 5; Zipf on authors
//	author -Name-> -author9->, -LivingIn-> -America->   or Asia or Europe
//	paper -referTo-> -Paper-> paper       0 to 24 earlier ones; Zipf on age
type Citations struct {
	// Papers is from 1 to MaxVertices.
	Papers int
	Seed   uint64
}

// Validate reports an option that is out of range.
func (g Citations) Validate() error {
	return checkRange("the number of papers", g.Papers, 1, MaxVertices)
}

// Edges estimates the number of edges.
func (g Citations) Edges() int64 { return 25 * int64(max(g.Papers, 0)) }

// Weighted is false: every edge weighs 1.
func (Citations) Weighted() bool { return false }

// Generate validates the options and sends the root and the edges to sink.
func (g Citations) Generate(ctx context.Context, sink Sink) error {
	const firstYear, years = 1990, 25
	if err := g.Validate(); err != nil {
		return err
	}
	r := newRooted(ctx, sink, g.Seed)
	papers := uint64(g.Papers)
	authors := papers/3 + 1
	conferences := papers/200 + 1
	places := []string{"America", "Asia", "Europe"}
	for i, name := range places {
		r.addEdge(vertex{"place", uint64(i)}, name, leaf)
	}
	for i := uint64(0); i < authors && r.err == nil; i++ {
		r.value(r.addEdge(vertex{"a", i}, "Name", vertex{"an", i}), "author", i)
		r.addEdge(vertex{"a", i}, "LivingIn", vertex{"place", r.below(uint64(len(places)))})
	}
	for i := uint64(0); i < conferences && r.err == nil; i++ {
		r.value(r.addEdge(vertex{"c", i}, "Name", vertex{"cn", i}), "conference", i)
	}
	for i := uint64(0); i < papers && r.err == nil; i++ {
		p := r.addEdge(root, "Paper", vertex{"p", i})
		r.value(r.addEdge(r.addEdge(p, "Title", vertex{"t", i}), "String", vertex{"s", i}), "title", i)
		r.value(r.addEdge(r.addEdge(p, "Year", vertex{"y", i}), "Int", vertex{"i", i}), "", firstYear+i*years/papers)
		r.addEdge(p, "Conference", vertex{"c", r.zipf(conferences)})
		for range 1 + r.below(maxAuthors) {
			r.addEdge(p, "Author", vertex{"a", r.zipf(authors)})
		}
		for n := range min(r.below(25), i) {
			if n == 0 {
				r.addEdge(p, "referTo", vertex{"r", i})
			}
			r.addEdge(vertex{"r", i}, "Paper", vertex{"p", r.zipf(i)})
		}
	}
	return r.err
}

// Products is a shop's catalogue as a rooted graph, after the Amazon data in Tung's dissertation. It
// has about 30 edges for each product.
//
//	root -Product-> product
//	product -asin-> -B17->, -title-> -title17->, -salesrank-> -4711->
//	product -group-> -Group-> -name-> -Book->          half; else Music, DVD or Video
//	product -category-> -Category-> -name-> -category5->   1 to 3; Zipf on categories
//	product -review-> -Review-> -customer-> -customer9->   0 to 8, each with a rating
//	product -similar-> -Product-> product                  0 to 5
type Products struct {
	// Products is from 1 to MaxVertices.
	Products int
	Seed     uint64
}

// Validate reports an option that is out of range.
func (g Products) Validate() error {
	return checkRange("the number of products", g.Products, 1, MaxVertices)
}

// Edges estimates the number of edges.
func (g Products) Edges() int64 { return 30 * int64(max(g.Products, 0)) }

// Weighted is false: every edge weighs 1.
func (Products) Weighted() bool { return false }

// Generate validates the options and sends the root and the edges to sink.
func (g Products) Generate(ctx context.Context, sink Sink) error {
	if err := g.Validate(); err != nil {
		return err
	}
	r := newRooted(ctx, sink, g.Seed)
	products := uint64(g.Products)
	customers := products + 1
	categories := products/20 + 1
	groups := []string{"Book", "Music", "DVD", "Video"}
	for i, name := range groups {
		n := uint64(i)
		r.addEdge(r.addEdge(r.addEdge(vertex{"g", n}, "Group", vertex{"gg", n}), "name", vertex{"gn", n}), name, leaf)
	}
	for stars := range uint64(5) {
		r.value(vertex{"stars", stars}, "", stars+1)
	}
	for i := uint64(0); i < categories && r.err == nil; i++ {
		r.value(r.addEdge(vertex{"c", i}, "name", vertex{"cn", i}), "category", i)
	}
	for i := uint64(0); i < customers && r.err == nil; i++ {
		r.value(vertex{"u", i}, "customer", i)
	}
	for i, reviews := uint64(0), uint64(0); i < products && r.err == nil; i++ {
		p := r.addEdge(root, "Product", vertex{"p", i})
		r.value(r.addEdge(p, "asin", vertex{"a", i}), "B", i)
		r.value(r.addEdge(p, "title", vertex{"t", i}), "title", i)
		r.value(r.addEdge(p, "salesrank", vertex{"k", i}), "", r.below(products))
		r.addEdge(p, "group", vertex{"g", max(r.below(6), 2) - 2})
		r.addEdge(p, "category", vertex{"pc", i})
		for range 1 + r.below(3) {
			r.addEdge(vertex{"pc", i}, "Category", vertex{"c", r.zipf(categories)})
		}
		r.addEdge(p, "review", vertex{"pr", i})
		for range r.below(9) {
			review := r.addEdge(vertex{"pr", i}, "Review", vertex{"r", reviews})
			r.addEdge(review, "customer", vertex{"u", r.zipf(customers)})
			r.addEdge(review, "rating", vertex{"stars", r.below(5)})
			reviews++
		}
		r.addEdge(p, "similar", vertex{"ps", i})
		for range r.below(6) {
			r.addEdge(vertex{"ps", i}, "Product", vertex{"p", r.zipf(products)})
		}
	}
	return r.err
}
