// Package atomicfile writes output files that appear whole or not at all.
package atomicfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
)

var errFolder = errors.New("is a folder")

// File is an output in the making, for one goroutine. Every error it returns is an *fs.PathError
// with the path that was given to Create.
type File interface {
	// Write makes Commit fail too, once it has failed.
	io.Writer
	// Commit puts the file in place. If it fails, the path has what it had before, or the whole of
	// the new file if a remote store has failed only to confirm it.
	Commit() error
	// Abort drops what was written. After Commit or Abort it does nothing.
	Abort()
}

// local is a File on this machine.
type local struct {
	path string
	file *os.File
	// target is the name that Commit gives the file. It is empty when writing straight through.
	target string
	// borrowed marks one of the process's standard streams, which stays open.
	borrowed bool
	finished bool
	writeErr error
}

// Create starts a file that takes the place of path on Commit. A symbolic link is followed and an
// existing file's permissions are kept. Devices, pipes and open descriptors such as /dev/stdout
// cannot be replaced, so they are written directly. The path may be a URL.
func Create(path string) (File, error) { return CreateContext(context.Background(), path) }

// CreateContext is Create with a context, whose end stops the upload to a URL.
func CreateContext(ctx context.Context, path string) (File, error) {
	if objectstore.IsURL(path) {
		return createObject(ctx, path)
	}
	f := &local{path: path}
	if err := f.open(); err != nil {
		return nil, f.describe("create", err)
	}
	return f, nil
}

func (f *local) open() error {
	existing, err := os.Stat(f.path)
	switch {
	case err != nil && (f.path == "" || !errors.Is(err, fs.ErrNotExist)):
		return err
	case err == nil && existing.IsDir():
		return errFolder
	case err == nil && !existing.Mode().IsRegular():
		return f.openStream(existing)
	}
	target, err := followLinks(f.path)
	if err != nil {
		return err
	}
	if existing != nil && isDescriptor(target) {
		return f.openStream(existing)
	}
	return f.openTemporary(target, existing)
}

func (f *local) openStream(existing fs.FileInfo) (err error) {
	// Opening a standard stream anew would lose its position, and fails if it is a socket.
	for _, stream := range []*os.File{os.Stdout, os.Stderr} {
		if info, err := stream.Stat(); err == nil && existing.Mode()&fs.ModeDevice == 0 && os.SameFile(info, existing) {
			f.file, f.borrowed = stream, true
			return nil
		}
	}
	flags := os.O_WRONLY
	if existing.Mode().IsRegular() {
		flags |= os.O_APPEND
	}
	f.file, err = os.OpenFile(f.path, flags, 0)
	return err
}

func (f *local) openTemporary(target string, existing fs.FileInfo) (err error) {
	mode := fs.FileMode(0o666)
	if existing != nil {
		mode = existing.Mode().Perm()
	}
	// The name is hidden from globs, and leaves out the target's, which may be of the greatest length.
	name := filepath.Join(filepath.Dir(target), fmt.Sprintf(".superstep-%016x.tmp", rand.Uint64()))
	if f.file, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode); err != nil {
		return err
	}
	if existing != nil {
		// Gives back what the umask took. Where that is refused, the file is only more private.
		_ = f.file.Chmod(mode)
	}
	f.target = target
	return nil
}

func (f *local) Write(p []byte) (int, error) {
	if f.finished {
		return 0, f.describe("write", fs.ErrClosed)
	}
	n, err := f.file.Write(p)
	if err != nil {
		f.writeErr = err
	}
	return n, f.describe("write", err)
}

func (f *local) Commit() error {
	if f.finished {
		return f.describe("write", fs.ErrClosed)
	}
	if f.target == "" {
		return f.describe("write", cmp.Or(f.writeErr, f.close()))
	}
	err := cmp.Or(f.writeErr, f.file.Sync(), f.close())
	if err == nil {
		err = os.Rename(f.file.Name(), f.target)
	}
	if err != nil {
		_ = os.Remove(f.file.Name())
	}
	return f.describe("write", err)
}

func (f *local) Abort() {
	if f.finished {
		return
	}
	_ = f.close()
	if f.target != "" {
		_ = os.Remove(f.file.Name())
	}
}

func (f *local) close() error {
	f.finished = true
	if f.borrowed {
		return nil
	}
	return f.file.Close()
}

// describe puts the caller's path in the place of the temporary one.
func (f *local) describe(op string, err error) error {
	if err == nil {
		return nil
	}
	return &fs.PathError{Op: op, Path: f.path, Err: cmp.Or(errors.Unwrap(err), err)}
}

// Device returns the character device that f writes to, such as a terminal, or nil.
func Device(f File) *os.File {
	l, ok := f.(*local)
	if !ok {
		return nil
	}
	if info, err := l.file.Stat(); err != nil || info.Mode()&fs.ModeCharDevice == 0 {
		return nil
	}
	return l.file
}
