package cli

import (
	"context"
	"io"
	"io/fs"
	"os"
	"sync"

	"github.com/superstep-graph/superstep/internal/files/atomicfile"
	"github.com/superstep-graph/superstep/internal/files/objectstore"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/export"
	"github.com/superstep-graph/superstep/internal/text/terminal"
)

// outputs are the files that a command is writing. Each is written under a temporary name. app.perform calls commit
// once the work has succeeded, and abort in any case, so a failed command leaves no half-written file.
type outputs struct {
	// ctx ends the uploads to URLs.
	ctx   context.Context
	mutex sync.Mutex
	files []outputFile
	// claimed has the places that are taken, also by files that are written elsewhere.
	claimed []destination
	// clashed is set once two outputs have named one file.
	clashed bool
}

// destination is where an output ends up, under whichever name it is given.
type destination struct {
	// path is that of the file or the object that is replaced. A stream has none.
	path string
	// existing is nil unless a file is there.
	existing fs.FileInfo
}

func destinationOf(name string) destination {
	if objectstore.IsURL(name) {
		return destination{path: objectstore.Name(name)}
	}
	existing, _ := os.Stat(name) // Creating the file reports what is wrong.
	return destination{atomicfile.Destination(name), existing}
}

// clashesWith lets outputs share a stream, where one follows the other.
func (d destination) clashesWith(other destination) bool {
	if d.path == other.path {
		return d.path != ""
	}
	return os.SameFile(d.existing, other.existing)
}

// claim refuses a second output to one file, which would replace the first.
func (o *outputs) claim(name string, d destination) error {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	for _, other := range o.claimed {
		if d.clashesWith(other) {
			o.clashed = true
			return usagef("two outputs name the same file, %s; each needs a file of its own", objectstore.Name(name))
		}
	}
	o.claimed = append(o.claimed, d)
	return nil
}

func (o *outputs) haveClashed() bool {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return o.clashed
}

// reserve checks that an output replaces neither another output nor an input. It may replace the
// input that has its own role.
func (in *invocation) reserve(name string, as role) error {
	if err := in.protectInputs(in.inputs(), name, as); err != nil {
		return err
	}
	return in.files.claim(name, destinationOf(name))
}

// outputFile is an open output. Closing the compressor writes its last bytes, and must come before the commit.
type outputFile struct {
	atomicfile.File
	compressor io.Closer
}

// outputError is a failure to write results, as opposed to one in reading or in the network.
type outputError struct{ error }

func (e outputError) Unwrap() error { return e.error }

// resultWriter marks the errors of writing as outputError, by which a closed pipe is told from a broken connection.
type resultWriter struct {
	io.Writer
	// before, if set, runs ahead of each write. On a terminal it clears the progress line.
	before func()
}

func (w resultWriter) Write(p []byte) (int, error) {
	if w.before != nil {
		w.before()
	}
	n, err := w.Writer.Write(p)
	if err != nil {
		err = outputError{err}
	}
	return n, err
}

// create opens a file or a URL, or standard output for no name or "-". Commands call it before they load,
// so that a path that cannot be written fails at once.
func (in *invocation) create(name string) (io.Writer, error) { return in.createAs(name, noRole) }

// createAs is create for a file of the graph that the command has read.
func (in *invocation) createAs(name string, as role) (io.Writer, error) {
	isResult := name == in.output
	// Adding --explain to a command must not cost its earlier result.
	isPlan := in.explain && isResult && export.Ending(name) != ".txt"
	if name == "" || name == "-" || isPlan {
		if screen := terminal.File(in.stdout); screen != nil {
			return in.onTerminal(screen, isResult), nil
		}
		err := in.files.claim("standard output", destination{existing: statStream(in.stdout)})
		return resultWriter{Writer: in.stdout}, err
	}
	if err := in.reserve(name, as); err != nil {
		return nil, err
	}
	file, err := atomicfile.CreateContext(in.files.ctx, name)
	if err != nil {
		return nil, err
	}
	compressor, err := export.Compressed(file, objectstore.Name(name))
	in.files.mutex.Lock()
	defer in.files.mutex.Unlock()
	in.files.files = append(in.files.files, outputFile{file, compressor})
	if screen := terminal.File(atomicfile.Device(file)); screen != nil {
		return in.onTerminal(screen, isResult), err
	}
	return resultWriter{Writer: compressor}, err
}

func (in *invocation) onTerminal(screen *os.File, isResult bool) io.Writer {
	escaping := terminal.Escaping
	if isResult && rows.Format(in.format) == rows.CSV {
		escaping = terminal.EscapingCSV
	}
	return resultWriter{Writer: escaping(screen), before: in.display.Close}
}

// statStream describes the file behind a standard stream, or returns nil.
func statStream(stream any) fs.FileInfo {
	file, ok := stream.(*os.File)
	if !ok {
		return nil
	}
	info, _ := file.Stat() // A closed stream is no file.
	return info
}

func (o *outputs) commit() error {
	for _, file := range o.files {
		if err := file.compressor.Close(); err != nil {
			return outputError{err}
		}
	}
	for _, file := range o.files {
		if err := file.Commit(); err != nil {
			return outputError{err}
		}
	}
	return nil
}

func (o *outputs) abort() {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	for _, file := range o.files {
		file.Abort()
	}
}
