package ingest

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/superstep-graph/superstep/internal/bitset"
	"github.com/superstep-graph/superstep/internal/ingest/document"
	"github.com/superstep-graph/superstep/internal/ingest/record"
	"github.com/superstep-graph/superstep/internal/ingest/source"
	"github.com/superstep-graph/superstep/internal/store"
)

// documents is what the documents of one graph share. Every member of a team reads all of each.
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
		return errors.New("--undirected does not apply to a document or a query's result: its equal values are one vertex, so going backwards would lead to unrelated places")
	case d.firstRooted == "":
		d.firstRooted, d.numbered = in.Name(), numbered
	case numbered || d.numbered:
		return fmt.Errorf("this and %s both have a root, and a snapshot's vertices would be merged with the other's by their numbers; read the documents themselves, or save results as .tree", d.firstRooted)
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
		if l.member == nil {
			l.report.tally(in.Name(), &tally)
		} else if l.member.Index == 0 {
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
	c := &conveyor{full: make(chan []byte, 2), empty: make(chan []byte, 4)}
	done := make(chan struct{})
	go func() {
		defer close(done)
		w := l.draft.NewEdgeWriter()
		w.Begin(in.order)
		for batch := range c.full {
			addBatch(w, batch)
			l.addScalars(w)
			c.empty <- batch[:0]
		}
		w.Flush()
		l.addScalars(w)
		w.Flush()
	}()
	l.documents.Sink = c
	err = read(text, encoding)
	c.full <- c.open
	close(c.full)
	<-done
	l.found.Edges = l.found.Edges || c.used
	return err
}

// conveyor is a document.Sink that packs edges into batches. Each has a byte that marks a scalar, and
// three texts after their lengths.
type conveyor struct {
	open        []byte
	full, empty chan []byte
	used        bool
}

func (c *conveyor) Edge(source, label, target []byte)   { c.add(0, source, label, target) }
func (c *conveyor) Scalar(source, label, target []byte) { c.add(1, source, label, target) }

func (c *conveyor) add(scalar byte, source, label, target []byte) {
	const batchSize = 1 << 18
	c.open, c.used = append(c.open, scalar), true
	for _, text := range [...][]byte{source, label, target} {
		c.open = append(binary.LittleEndian.AppendUint32(c.open, uint32(len(text))), text...)
	}
	if len(c.open) < batchSize {
		return
	}
	c.full <- c.open
	select {
	case c.open = <-c.empty:
	default:
		c.open = nil
	}
}

func addBatch(w *store.EdgeWriter, batch []byte) {
	next := func() (text []byte) {
		end := 4 + binary.LittleEndian.Uint32(batch)
		text, batch = batch[4:end], batch[end:]
		return text
	}
	for len(batch) > 0 {
		scalar := batch[0] == 1
		batch = batch[1:]
		source, label, target := next(), next(), next()
		if scalar {
			w.AddWatched(source, label, target)
		} else {
			w.Add(source, label, target, 1)
		}
	}
}

// addScalars gives each scalar that is new its edge.
func (l *loader) addScalars(w *store.EdgeWriter) {
	for name := range w.Sighted(&l.documents.scalars) {
		label, leaf := document.ScalarEdge(name)
		w.Add(name, label, leaf, 1)
	}
}
