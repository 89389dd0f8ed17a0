package load

import (
	"context"
	"fmt"
	"io"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/format/load/graphml"
	"github.com/superstep-graph/superstep/internal/format/load/source"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

var looksLikeGraphML = signature(
	`(?:(?:<\?[^>]*>|<!--(?:-?[^-])*-->|<!DOCTYPE[^>]*>)\s*)*<(?:\w+:)?graphml(?:\s+[\w:]+\s*=|\s*>\s*(?:<|$))`)

func readGraphML(_ context.Context, l *loader, in *input) error {
	text, encoding, err := in.stream.Text(l.encoding)
	if err != nil {
		return err
	}
	return l.readGraphMLText(in, text, encoding)
}

// readGraphMLText runs in every peer, and the draft keeps what it owns.
func (l *loader) readGraphMLText(in *input, text io.Reader, encoding source.Encoding) error {
	sink := graphMLSink{l, l.draft.NewEdgeWriter()}
	sink.edges.Begin(in.order)
	defer sink.edges.Flush()
	warnings, err := graphml.Read(text, declaredCharsets(encoding), sink)
	l.report.notes(in.Name(), warnings)
	return err
}

type graphMLSink struct {
	*loader
	edges *store.EdgeWriter
}

func (s graphMLSink) Weighted() { s.draft.MarkWeighted() }

func (s graphMLSink) Edge(source, label, target string, weight float64) {
	s.found.Edges = true
	s.edges.AddFixed(mem.StringBytes(source), mem.StringBytes(label), mem.StringBytes(target), weight)
}

func (s graphMLSink) Node(node graphml.Node) error {
	v := s.draft.AddVertex(mem.StringBytes(node.ID))
	addLabels(s.draft, v, mem.StringBytes(node.Label), node.LabelList)
	for _, p := range node.Properties {
		old := s.draft.SetProperty(v, mem.StringBytes(p.Name), mem.StringBytes(p.Value))
		if old != "" && p.Value != "" && old != p.Value {
			return fmt.Errorf("the node %.60q has the %s %.60q here but %.60q before; keep one value",
				node.ID, p.Name, p.Value, old)
		}
	}
	return nil
}
