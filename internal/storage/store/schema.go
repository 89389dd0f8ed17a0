package store

import (
	"cmp"
	"slices"
)

// SplitSummary is what one input split says about the graph as a whole.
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

// NewSchema merges the summaries of all parts.
func NewSchema(summaries []SplitSummary) (*Schema, error) {
	var (
		s                        Schema
		names                    dictionary
		counts                   []LabelCounts
		vertexLabels, properties []FirstSeen
		declarations             []Declaration
	)
	for _, summary := range summaries {
		for _, label := range summary.Labels {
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
		vertexLabels = append(vertexLabels, summary.VertexLabels...)
		properties = append(properties, summary.Properties...)
		s.Weighted, s.Distinct = s.Weighted || summary.Weighted, s.Distinct || summary.Distinct
		declarations = append(declarations, summary.Declarations...)
	}
	if len(counts) > MaxLabels {
		return nil, errTooManyLabels
	}
	s.Labels, _ = RankLabels(counts)
	s.VertexLabels = inOrderSeen(vertexLabels)
	s.Properties = inOrderSeen(properties)
	s.Vocabulary = vocabularyOf(declarations)
	return &s, nil
}

func inOrderSeen(firstSeen []FirstSeen) []string {
	slices.SortStableFunc(firstSeen, func(a, b FirstSeen) int { return cmp.Compare(a.Time, b.Time) })
	var distinct dictionary
	for _, a := range firstSeen {
		distinct.number([]byte(a.Name))
	}
	return distinct.names
}
