package load

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/superstep-graph/superstep/internal/format/load/document"
	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/format/load/sniff"
	"github.com/superstep-graph/superstep/internal/format/load/source"
	"github.com/superstep-graph/superstep/internal/format/load/turtle"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// N-Triples under another ending is read as N-Quads, of which it is a part.
var rdfFormats = []format{
	{name: "N-Triples", endings: []string{".nt"}, read: readStatementLines(false)},
	{name: "N-Quads", endings: []string{".nq"}, signature: writtenIn(turtle.Lines), read: readStatementLines(true)},
	{name: "Turtle", endings: []string{".ttl"}, signature: writtenIn(turtle.Terse), read: readTurtle},
	{name: "TriG", signature: func(start []byte) bool {
		return startsWithGraph(source.DecodeStart(start))
	}, instead: "N-Quads"},
}

// startsWithGraph matches a graph's brace, subject and predicate. Other TriG passes for Turtle, whose error names it.
var startsWithGraph = signature(`(?:#[^\r\n]*[\r\n]\s*)*(?:(?i:GRAPH)\s*)?(?:` + plainTerm + `)?\s*\{\s*(?:` +
	plainTerm + `)\s*(?:<[^\s<>]*>|a\s)`)

const plainTerm = `<[^\s<>]*>|_:[\pL\pN_.-]+|\[\s*\]`

func writtenIn(syntax turtle.Syntax) func(start []byte) bool {
	return func(start []byte) bool {
		text := source.DecodeStart(start)
		return turtle.Recognise(text, len(start) >= signatureSize) == syntax && !document.LooksLikeXML(text)
	}
}

// beginRDF leaves the file's text in in.rest. It returns what keeps its blank nodes apart from those of other files.
func (l *loader) beginRDF(in *input) (scope string, err error) {
	l.found.RDF = true
	l.draft.MarkRDF(in.order, nil)
	l.draft.DropRepeats()
	if l.documents.Several {
		scope = fmt.Sprintf("f%d-", in.order/chunksPerFile+1)
	}
	in.rest, in.head.Encoding, err = in.stream.Text(l.encoding)
	return scope, err
}

func readStatementLines(quads bool) reader {
	return func(ctx context.Context, l *loader, in *input) error {
		scope, err := l.beginRDF(in)
		if err != nil {
			return err
		}
		body := sniff.Body{Syntax: turtle.LineSyntax(in.head.Encoding.Name, in.head.Encoding.Transcoded())}
		tally, err := l.scan(ctx, in, body, func(lines *record.Scanner, edges *store.EdgeWriter) {
			parser := turtle.LineParser{Quads: quads, Scope: scope}
			for line, ok := lines.NextLine(); ok; line, ok = lines.NextLine() {
				if subject, predicate, object, err := parser.Parse(line); err != nil {
					lines.Reject("%v", err)
				} else {
					edges.Add(subject, predicate, object, 1)
				}
			}
		})
		l.found.Triples = l.found.Triples || tally.Rows > 0
		return err
	}
}

// readTurtle parses on this thread, while another numbers the names. Turtle cannot be entered in the
// middle, so the peers that share a file each parse all of it, and take turns at its batches.
func readTurtle(ctx context.Context, l *loader, in *input) error {
	scope, err := l.beginRDF(in)
	if err != nil || l.peer.leftToAnother() {
		return err
	}
	turns, own := uint64(1), uint64(0)
	if m := l.peer; m != nil && m.reader == allPeers {
		size, _ := in.Size()
		m.progress.revise(size)
		turns, own = uint64(m.Count), uint64(m.Index)
	}
	w := l.draft.NewSoleEdgeWriter()
	index := uint64(0)
	c := startEdgeQueue(func(b batch) {
		if index%turns == own {
			w.Begin(in.order + index)
			addBatch(w, b)
		}
		index++
	})
	turtle := turtle.Turtle{
		Base: l.options.Base, Scope: scope, BufferSize: min(l.chunkSize, signatureSize),
		Encoding: in.head.Encoding.Name, Transcoded: in.head.Encoding.Transcoded(),
		Emit: func(subject, predicate, object []byte) error {
			c.Edge(subject, predicate, object)
			return ctx.Err()
		},
	}
	err = turtle.Read(in.rest)
	c.finish()
	w.Flush()
	l.report.notes(in.Name(), turtle.Warnings)
	l.draft.MarkRDF(in.order, turtle.Prefixes)
	l.found.Triples = l.found.Triples || c.used
	return err
}

// admitRDFSnapshot makes a snapshot's edges count as triples, where it is to be combined with more.
func (l *loader) admitRDFSnapshot(p *store.Part) error {
	l.found.RDF, l.found.Triples = true, true
	if l.documents.Several || l.options.Undirected {
		l.draft.DropRepeats()
	}
	for v := uint32(0); l.documents.Several && int(v) < p.Len(); v++ {
		if strings.HasPrefix(p.Names.At(v), "_:") {
			return errors.New("the blank nodes of a snapshot cannot be kept apart from those of other files; " +
				"read the RDF files themselves")
		}
	}
	return nil
}
