package store

import (
	"cmp"
	"slices"
)

// SplitSummary is what one part's share of the input says about the graph as a whole.
type SplitSummary struct {
	Labels                   []LabelCounts
	VertexLabels, Properties []FirstSeen
	Weighted, Distinct       bool
	Declarations             []Declaration
}

// FirstSeen tells when a draft first saw a name, by a clock that runs alike in all drafts.
type FirstSeen struct {
	Name string
	Time uint64
}

// Schema is what all parts must agree on before they are built.
type Schema struct {
	// The lists are in the order that one draft of the whole graph would give them.
	Labels, VertexLabels, Properties []string
	Weighted                         bool
	// Distinct is set if repeated edges are to be dropped.
	Distinct   bool
	Vocabulary Vocabulary
	// Edges counts those in the input, without the reverse edges of an undirected graph.
	Edges uint64
}

// NewSchema merges the surveys of all parts.
func NewSchema(surveys []SplitSummary) (*Schema, error) {
	var (
		s                        Schema
		names                    dictionary
		counts                   []LabelCounts
		vertexLabels, properties []FirstSeen
		declarations             []Declaration
	)
	for _, survey := range surveys {
		for _, label := range survey.Labels {
			if label.Edges < 0 || label.Edges > MaxEdges {
				return nil, errMismatch
			}
			i := names.number([]byte(label.Name))
			if int(i) == len(counts) {
				counts = append(counts, LabelCounts{Name: label.Name})
			}
			counts[i].Edges += label.Edges
			s.Edges += uint64(label.Edges)
		}
		vertexLabels = append(vertexLabels, survey.VertexLabels...)
		properties = append(properties, survey.Properties...)
		s.Weighted, s.Distinct = s.Weighted || survey.Weighted, s.Distinct || survey.Distinct
		declarations = append(declarations, survey.Declarations...)
	}
	if len(counts) > MaxLabels {
		return nil, errTooManyLabels
	}
	s.Labels, _ = RankLabels(counts)
	s.VertexLabels = byArrival(vertexLabels)
	s.Properties = byArrival(properties)
	s.Vocabulary = vocabularyOf(declarations)
	return &s, nil
}

func byArrival(arrivals []FirstSeen) []string {
	slices.SortStableFunc(arrivals, func(a, b FirstSeen) int { return cmp.Compare(a.Time, b.Time) })
	var distinct dictionary
	for _, a := range arrivals {
		distinct.number([]byte(a.Name))
	}
	return distinct.names
}
