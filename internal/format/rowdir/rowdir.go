// Package rowdir writes a result as a folder of files, to which every partition adds its own.
//
// The files grow in a hidden folder beside the target, which gets its name when all are complete.
// Those that a failed attempt has left there are removed first.
package rowdir

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
	"github.com/superstep-graph/superstep/internal/format/rows"
)

// markerName is the file that says which job a folder is from.
const markerName = "_SUCCESS"

// Folder is the target of one job.
type Folder struct{ Path, Job string }

// CheckPath refuses a URL. A store cannot rename, so readers would see the files of unfinished and failed attempts.
func CheckPath(path string) error {
	if objectstore.IsURL(path) {
		return fmt.Errorf(
			"%s: --output-parts needs a folder on a file system, where it can appear whole; write one object with -o",
			objectstore.Name(path))
	}
	return nil
}

// Staging returns the folder in which the files grow.
func (f Folder) Staging() string {
	path := filepath.Clean(f.Path)
	return filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+"."+f.Job)
}

// published is true for an attempt that follows one which failed at the very end.
func (f Folder) published() bool {
	job, err := os.ReadFile(filepath.Join(f.Path, markerName))
	return err == nil && string(job) == f.Job+"\n"
}

// Prepare fails at once if the folder could not be published later.
func (f Folder) Prepare() error {
	if _, err := os.Lstat(f.Path); err == nil && !f.published() {
		return fmt.Errorf("%s exists already; the parts need a new folder", f.Path)
	}
	if err := os.Mkdir(f.Staging(), 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s: %w", f.Path, errors.Unwrap(err))
	}
	return nil
}

// Publish makes the folder appear, with just the given files.
func (f Folder) Publish(files []string) error {
	if f.published() {
		return f.Discard()
	}
	staging := f.Staging()
	missing := map[string]bool{}
	for _, name := range files {
		missing[name] = true
	}
	entries, err := os.ReadDir(staging)
	for _, entry := range entries {
		if !missing[entry.Name()] {
			err = cmp.Or(err, os.Remove(filepath.Join(staging, entry.Name())))
		}
		delete(missing, entry.Name())
	}
	if err != nil {
		return err
	}
	if len(missing) > 0 {
		return fmt.Errorf("%s: %d of the parts are missing; all workers must share that folder", f.Path, len(missing))
	}
	if err := f.shareSchema(files); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(staging, markerName), []byte(f.Job+"\n"), 0o666); err != nil {
		return err
	}
	return os.Rename(staging, f.Path)
}

// Discard removes all that has not been published.
func (f Folder) Discard() error { return os.RemoveAll(f.Staging()) }

// Written is what a partition has completed.
type Written struct {
	Files []string
	Rows  int64
}

// Writer is the rows.Sink of one partition in one attempt.
type Writer struct {
	Folder             Folder
	Partition, Attempt int
	// Table supplies the format and the header.
	Table *rows.Table
	// Written may start as that of an earlier attempt.
	Written Written

	mutex  sync.Mutex
	file   *os.File
	writer *rows.Writer
	// err stays, since rows have been lost.
	err error
}

// WriteRows implements rows.Sink.
func (w *Writer) WriteRows(chunk []byte, count int) error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if err := w.open(); err != nil {
		return err
	}
	w.Written.Rows += int64(count)
	return w.writer.WriteRows(chunk, count)
}

func (w *Writer) open() (err error) {
	if w.file != nil || w.err != nil {
		return w.err
	}
	ending := w.Table.Format
	if ending == rows.QuotedTSV {
		ending = rows.TSV
	}
	name := fmt.Sprintf("part-%05d-%d-%04d.%s", w.Partition, w.Attempt, len(w.Written.Files), ending)
	if w.file, err = os.Create(filepath.Join(w.Folder.Staging(), name)); err != nil {
		return err
	}
	w.Written.Files = append(w.Written.Files, name)
	w.writer = rows.NewWriter(w.file, w.Table.Style, w.Table.Columns, rows.NoLimit)
	return nil
}

// Cut completes the open file. Later rows go to another.
func (w *Writer) Cut() (Written, error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.file != nil {
		w.err = cmp.Or(w.writer.Finish(context.Background()), w.file.Sync(), w.file.Close())
		w.file = nil
		w.writer.Release()
	}
	return Written{slices.Clone(w.Written.Files), w.Written.Rows}, w.err
}

// Finish is the last Cut. It leaves at least one file, so that an empty result can be read too.
func (w *Writer) Finish() (Written, error) {
	if len(w.Written.Files) == 0 {
		if err := w.WriteRows(nil, 0); err != nil {
			return Written{}, err
		}
	}
	return w.Cut()
}

// Close lets go of the open file, if there is one.
func (w *Writer) Close() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.file != nil {
		_ = w.file.Close() // Nothing will refer to it.
		w.writer.Release()
	}
}
