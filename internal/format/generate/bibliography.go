package generate

import (
	"context"
	"slices"
)

const (
	researcher = "researcher"
	paper      = "paper"
	journal    = "journal"
	conference = "conference"
	city       = "city"

	// The fewest vertices that give one of every kind.
	minBibliography = 11
	maxCities       = 100
	maxAuthors      = 5
	maxCitations    = 8
)

// Bibliography is a graph with a schema, after the example of the gMark benchmark. There are 100
// cities, or a tenth of the vertices if that is fewer. Of the rest 50% are researchers, 30% papers,
// 10% journals and 10% conferences. A vertex has its kind as its label, and a name like paper17.
//
//	researcher -authors->     paper       1 to 5 for each paper; Zipf on researchers
//	paper      -publishedIn-> conference  one for each paper
//	paper      -extendedTo->  journal     one for half of the papers
//	paper      -cites->       paper       0 to 8 earlier ones; Zipf on age
//	conference -heldIn->      city        one for each conference; Zipf on cities
//
// No edge repeats, and some vertices have none.
type Bibliography struct {
	// Vertices is from 11 to MaxVertices.
	Vertices int
	Seed     uint64
}

// Validate reports an option that is out of range.
func (g Bibliography) Validate() error {
	return checkRange("the number of vertices", g.Vertices, minBibliography, MaxVertices)
}

// Edges estimates the number of edges. It is zero if the options are not valid.
func (g Bibliography) Edges() int64 {
	if g.Validate() != nil {
		return 0
	}
	const perTwoPapers = (1 + maxAuthors) + 2 + 1 + maxCitations
	n := g.population()
	return int64(n.papers*perTwoPapers/2 + n.conferences)
}

// Weighted is false: every edge weighs 1.
func (Bibliography) Weighted() bool { return false }

type population struct{ researchers, papers, journals, conferences, cities uint64 }

func (g Bibliography) population() population {
	cities := min(maxCities, uint64(g.Vertices)/10)
	rest := uint64(g.Vertices) - cities
	n := population{papers: rest * 3 / 10, journals: rest / 10, conferences: rest / 10, cities: cities}
	n.researchers = rest - n.papers - n.journals - n.conferences
	return n
}

// Generate validates the options and sends the vertices and edges to sink.
func (g Bibliography) Generate(ctx context.Context, sink Sink) error {
	if err := g.Validate(); err != nil {
		return err
	}
	n := g.population()
	r := newRandom(g.Seed)
	out := &emitter{ctx: ctx, sink: sink}
	declare := func(kind string, count uint64) {
		label := []byte(kind)
		for i := uint64(0); i < count && out.err == nil; i++ {
			out.vertex(vertex{kind, i}, label)
		}
	}
	declare(researcher, n.researchers)
	declare(paper, n.papers)
	declare(journal, n.journals)
	declare(conference, n.conferences)
	declare(city, n.cities)

	n.addPaperEdges(r, out)
	heldIn := []byte("heldIn")
	for i := uint64(0); i < n.conferences && out.err == nil; i++ {
		out.edge(vertex{conference, i}, heldIn, vertex{city, r.zipf(n.cities)}, 1)
	}
	return out.err
}

func (n population) addPaperEdges(r *random, out *emitter) {
	authors := []byte("authors")
	publishedIn := []byte("publishedIn")
	extendedTo := []byte("extendedTo")
	cites := []byte("cites")
	var buffer [max(maxAuthors, maxCitations)]uint64
	for i := uint64(0); i < n.papers && out.err == nil; i++ {
		this := vertex{paper, i}
		for _, author := range drawDistinct(r, buffer[:0], 1+r.below(maxAuthors), n.researchers) {
			out.edge(vertex{researcher, author}, authors, this, 1)
		}
		out.edge(this, publishedIn, vertex{conference, r.below(n.conferences)}, 1)
		if r.below(2) == 0 {
			out.edge(this, extendedTo, vertex{journal, r.below(n.journals)}, 1)
		}
		for _, earlier := range drawDistinct(r, buffer[:0], r.below(maxCitations+1), i) {
			out.edge(this, cites, vertex{paper, earlier}, 1)
		}
	}
}

// drawDistinct fills an empty list with count numbers below n, or with all if there are fewer.
func drawDistinct(r *random, list []uint64, count, n uint64) []uint64 {
	for uint64(len(list)) < min(count, n) {
		if drawn := r.zipf(n); !slices.Contains(list, drawn) {
			list = append(list, drawn)
		}
	}
	return list
}
