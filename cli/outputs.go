package cli

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/superstep-graph/superstep/internal/atomicfile"
	"github.com/superstep-graph/superstep/internal/graphfile"
	"github.com/superstep-graph/superstep/internal/progress"
	"github.com/superstep-graph/superstep/internal/remote"
)

// outputs are the files that a command is writing.
type outputs struct {
	// ctx ends the uploads to URLs.
	ctx   context.Context
	mutex sync.Mutex
	files []outputFile
	// claimed has the names that are taken, also by files that are written elsewhere.
	claimed []string
}

// placeOf is the same for the relative and the absolute name of a file.
func placeOf(name string) string {
	if whole, err := filepath.Abs(name); err == nil && !remote.IsURL(name) {
		return whole
	}
	return name
}

// claim refuses a second output of one name, which would replace the first.
func (o *outputs) claim(name string) error {
	place := placeOf(name)
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if name != os.DevNull && slices.Contains(o.claimed, place) {
		return usagef("two outputs name the same file, %s; each needs a file of its own", name)
	}
	o.claimed = append(o.claimed, place)
	return nil
}

type outputFile struct {
	atomicfile.File
	compressor io.Closer
}

// outputError is a failure to write results, as opposed to one in reading or in the network.
type outputError struct{ error }

func (e outputError) Unwrap() error { return e.error }

type resultWriter struct {
	io.Writer
	// before, if set, runs ahead of each write.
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
func (in *invocation) create(name string) (io.Writer, error) {
	// Adding --explain to a command must not cost its earlier result.
	isPlan := in.explain && name == in.output && graphfile.Ending(name) != ".txt"
	if name == "" || name == "-" || isPlan {
		w := resultWriter{Writer: in.stdout}
		if progress.IsTerminal(in.stdout) {
			w.before = in.display.Close
		}
		return w, nil
	}
	if err := in.files.claim(name); err != nil {
		return nil, err
	}
	file, err := atomicfile.CreateContext(in.files.ctx, name)
	if err != nil {
		return nil, err
	}
	compressor, err := graphfile.Compressed(file, remote.Name(name))
	in.files.mutex.Lock()
	defer in.files.mutex.Unlock()
	in.files.files = append(in.files.files, outputFile{file, compressor})
	return resultWriter{Writer: compressor}, err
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
