package load

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/format/load/document"
	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/format/load/source"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// documents is what the documents of one graph share. Every peer reads all of each.
type documents struct {
	document.Writer
	// scalars has the draft's numbers of those that have their edge.
	scalars bitset.Set
	// firstRooted names the first file that has a root, and numbered is set if that is a snapshot.
	firstRooted string
	numbered    bool
}

// expect notes whether the graph is in several files.
func (d *documents) expect(tasks []task) {
	files := 0
	for _, t := range tasks {
		if t.read == nil {
			files++
		}
	}
	d.Several = files > 1
}

// admitRooted refuses a file with a root if paths would come of it that it does not have. numbered is
// set for a snapshot, whose vertices keep their numbers where those of documents are counted on.
func (l *loader) admitRooted(in *input, numbered bool) error {
	switch d := &l.documents; {
	case l.options.Undirected:
		return errors.New("--undirected does not apply to a document or a query's result: " +
			"its equal values are one vertex, so going backwards would lead to unrelated places")
	case d.firstRooted == "":
		d.firstRooted = in.Name()
		d.numbered = numbered
	case numbered || d.numbered:
		return fmt.Errorf("this and %s both have a root, "+
			"and a snapshot's vertices would be merged with the other's by their numbers; "+
			"read the documents themselves, or save results as .tree", d.firstRooted)
	}
	return nil
}

func readJSON(_ context.Context, l *loader, in *input) error {
	return l.readDocument(in, func(text io.Reader, _ source.Encoding) error {
		start, _ := in.stream.Peek(in.stream.Size()) // Reading reports an error again.
		if ending := in.Ending(); ending != ".jsonl" && ending != ".ndjson" && !document.LooksLikeLines(start) {
			return l.documents.ReadJSON(text)
		}
		if !l.options.SkipBadLines {
			return l.documents.ReadJSONLines(text, nil)
		}
		var tally record.Tally
		err := l.documents.ReadJSONLines(text, tally.Skip)
		if l.peer == nil {
			l.report.tally(in.Name(), &tally)
		} else if l.peer.Index == 0 {
			l.report.entry.Pieces = []piece{{0, 1, tally}}
		}
		return err
	})
}

func readXML(_ context.Context, l *loader, in *input) error {
	return l.readDocument(in, func(text io.Reader, found source.Encoding) error {
		return l.documents.ReadXML(text, declaredCharsets(found))
	})
}

// declaredCharsets heeds the declaration of an XML document only if its encoding is not known yet.
func declaredCharsets(found source.Encoding) document.Charsets {
	return func(charset string, r io.Reader) (io.Reader, error) {
		if found.Name != "" {
			return r, nil
		}
		declared, err := source.EncodingNamed(charset)
		return declared.Decoding(r), err
	}
}

func readTree(_ context.Context, l *loader, in *input) error {
	return l.readDocument(in, func(text io.Reader, _ source.Encoding) error { return l.documents.ReadTree(text) })
}

// readDocument has read parse on this thread, while another numbers the names.
func (l *loader) readDocument(in *input, read func(io.Reader, source.Encoding) error) error {
	if err := l.admitRooted(in, false); err != nil {
		return err
	}
	text, encoding, err := in.stream.Text(l.encoding)
	if err != nil {
		return err
	}
	l.draft.AddLabel(l.draft.AddVertex([]byte(document.Root)), []byte(store.RootLabel))
	w := l.draft.NewEdgeWriter()
	w.Begin(in.order)
	c := startEdgeQueue(func(b batch) {
		addBatch(w, b)
		l.addScalars(w)
	})
	l.documents.Sink = c
	err = read(text, encoding)
	c.finish()
	w.Flush()
	l.addScalars(w)
	w.Flush()
	l.found.Edges = l.found.Edges || c.used
	return err
}

// addScalars gives each scalar that is new its edge.
func (l *loader) addScalars(w *store.EdgeWriter) {
	for name := range w.NotedTargets(&l.documents.scalars) {
		label, leaf := document.ScalarEdge(name)
		w.Add(name, label, leaf, 1)
	}
}
