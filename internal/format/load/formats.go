package load

import (
	"context"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/superstep-graph/superstep/internal/format/load/document"
	"github.com/superstep-graph/superstep/internal/format/load/sniff"
	"github.com/superstep-graph/superstep/internal/format/load/source"
	"github.com/superstep-graph/superstep/internal/storage/snapshot"
)

const (
	graphalyticsEdges    = ".e"
	graphalyticsVertices = ".v"
	parquetName          = "Parquet"
	// signatureSize is how much of a file is matched against signatures, and leastStart how much must
	// be readable before a reader is chosen.
	signatureSize = 64 << 10
	leastStart    = 256
)

// reader reads one open file into the draft. Its errors need not name the file.
type reader func(ctx context.Context, l *loader, in *input) error

type format struct {
	name    string
	endings []string
	// signature recognises the format under an ending that says nothing, or on standard input.
	signature func(start []byte) bool
	// read is nil for a format that is known only so that it is not taken for a table.
	// instead is then what to convert it to.
	read    reader
	instead string
}

var formats = slices.Concat([]format{
	{name: "snapshot", endings: []string{".ssg"}, read: readSnapshot},
	{name: "Graphalytics", endings: []string{graphalyticsEdges}, read: readGraphalytics},
	{name: "DIMACS", endings: []string{".gr"}, read: readDIMACS},
	{name: "Matrix Market", endings: []string{".mtx"}, signature: signature(`(?i)%%MatrixMarket`),
		read: readMatrixMarket},
	{name: "METIS", endings: []string{".graph"}, read: readMETIS},
	{name: "GraphML", endings: []string{".graphml"}, signature: looksLikeGraphML, read: readGraphML},
	{name: parquetName, endings: []string{".parquet"}, signature: signature(`PAR1\x15`), read: readParquetEdges},
	{name: "Graphviz DOT", signature: signature(`(?://.*\s+)*(?:strict\s+)?(?:di)?graph(?: +\w+| *"[^"\n]*")? *\{\s`),
		instead: "an edge table"},
}, rdfFormats, []format{
	{name: "tree", endings: []string{".tree"}, signature: document.LooksLikeTree, read: readTree},
	{name: "JSON", endings: []string{".json", ".jsonl", ".ndjson"}, signature: document.LooksLikeJSON, read: readJSON},
	{name: "XML", endings: []string{".xml"}, signature: document.LooksLikeXML, read: readXML},
})

func signature(pattern string) func(start []byte) bool {
	return regexp.MustCompile(`^\x{feff}?\s*(?:` + pattern + `)`).Match
}

// input is an open file.
type input struct {
	source.File
	stream *source.Stream
	// interrupt makes reads fail, even one that is waiting.
	interrupt func()
	// order is the place of the file's first edges in the draft.
	order uint64

	// readHead sets head, and rest to the text after it.
	head sniff.Head
	rest io.Reader
}

func (l *loader) readFile(ctx context.Context, t task, order uint64) error {
	reading, interrupt := context.WithCancel(ctx)
	defer interrupt()
	stream, err := source.Open(reading, t.File, l.options.Stdin, l.advance)
	if err != nil {
		return err
	}
	defer stream.Close()
	if _, err := stream.Start(leastStart); err != nil {
		return err
	}
	start, _ := stream.Peek(signatureSize) // Reading reports an error again.
	read := t.read
	switch f := formatOf(t.Ending(), start); {
	case f == nil:
		if read == nil {
			read = readUnmarked
		}
	case read != nil && f.name == parquetName:
		read = readParquetVertices
	case read != nil:
		return fmt.Errorf("a vertex table must be a table, but this is a %s file", f.name)
	case f.read == nil:
		return fmt.Errorf("%s files cannot be read; convert the graph to %s", f.name, f.instead)
	default:
		read = f.read
	}
	return read(ctx, l, &input{File: t.File, stream: stream, interrupt: interrupt, order: order})
}

// advance reports that more bytes have been read.
func (l *loader) advance(bytes int) {
	if l.peer != nil {
		l.peer.progress.advance(bytes)
	} else {
		l.report.advance(bytes)
	}
}

// formatOf returns nil for a file that is not marked as anything but a table.
func formatOf(ending string, start []byte) *format {
	if len(start) >= len(snapshot.Magic) && string(start[:len(snapshot.Magic)]) == snapshot.Magic {
		ending = ".ssg"
	}
	i := slices.IndexFunc(formats, func(f format) bool { return slices.Contains(f.endings, ending) })
	if i < 0 {
		i = slices.IndexFunc(formats, func(f format) bool { return f.signature != nil && f.signature(start) })
	}
	if i < 0 {
		return nil
	}
	return &formats[i]
}

// readUnmarked looks at the text, since DIMACS can have any amount of comments before its signature,
// and the signatures of the others do not show in the bytes of UTF-16.
func readUnmarked(ctx context.Context, l *loader, in *input) error {
	if err := in.readHead(l.encoding); err != nil {
		return err
	}
	switch {
	case sniff.IsDIMACS(in.head):
		return readDIMACS(ctx, l, in)
	case sniff.IsMatrixMarket(in.head):
		return readMatrixMarket(ctx, l, in)
	case looksLikeGraphML(in.head.Text):
		return l.readGraphMLText(in, wholeBody(in, sniff.Body{}).text, in.head.Encoding)
	}
	return l.readEdges(ctx, in, false)
}

// readHead does nothing when called again.
func (in *input) readHead(given source.Encoding) error {
	if in.rest != nil {
		return nil
	}
	text, encoding, err := in.stream.Text(given)
	if err == nil {
		in.rest = text
		in.head, err = sniff.ReadHead(text, encoding, in.Ending())
	}
	return err
}
