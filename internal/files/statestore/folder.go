package statestore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"

	"gocloud.dev/blob"
	"gocloud.dev/blob/fileblob"
)

// A DeleteAll nearby may take an empty folder away just as a writer has made it.
const createAttempts = 20

// folder adds what fileblob lacks: syncing, tidying, and a listing that reports what it cannot read.
type folder struct {
	root    string
	bucket  *blob.Bucket
	durable bool
}

func openFolder(dir string, durable bool) (*Store, error) {
	if dir == "" {
		return nil, errors.New("the storage location is empty")
	}
	f := &folder{durable: durable}
	if err := f.open(dir); err != nil {
		return nil, fmt.Errorf("opening the folder %s: %w", dir, cause(err))
	}
	return &Store{location: f.root, bucket: f.bucket, backend: f}, nil
}

func (f *folder) open(dir string) (err error) {
	if f.root, err = filepath.Abs(dir); err != nil {
		return err
	}
	if err := os.MkdirAll(f.root, 0o777); err != nil {
		return err
	}
	if f.durable {
		// The root may be new. Its parent is not ours and may be unreadable, so this is only tried.
		_ = SyncFolder(filepath.Dir(f.root))
	}
	f.bucket, err = fileblob.OpenBucket(f.root,
		&fileblob.Options{NoTempDir: true, Metadata: fileblob.MetadataDontWrite})
	return err
}

func (f *folder) path(key string) string { return filepath.Join(f.root, filepath.FromSlash(key)) }

func (f *folder) create(ctx context.Context, key string) (out *blob.Writer, commit func() error, err error) {
	var file *os.File
	options := writerOptions(func(as func(any) bool) error {
		if !as(&file) {
			return errors.New("the storage driver hides its file")
		}
		return nil
	})
	for range createAttempts {
		out, err = f.bucket.NewWriter(ctx, key, options)
		if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrExist) {
			break
		}
	}
	return out, func() error { return f.commit(key, out, file) }, err
}

func (f *folder) commit(key string, out *blob.Writer, file *os.File) error {
	var err error
	if f.durable {
		err = file.Sync()
	}
	if err != nil {
		// With its file closed, out fails before it renames anything.
		_ = file.Close()
	}
	if err = cmp.Or(err, out.Close()); err != nil {
		_ = os.Remove(file.Name())
		return err
	}
	// Any folder on the way may be new, and a blob is lost with the name of any of them.
	for dir := key; f.durable && dir != "."; {
		dir = path.Dir(dir)
		if err := SyncFolder(f.path(dir)); err != nil {
			return err
		}
	}
	return nil
}

// SyncFolder makes the names in a folder survive a power cut.
func SyncFolder(name string) error {
	if runtime.GOOS == "windows" {
		return nil // It has no such call.
	}
	dir, err := os.Open(name)
	if err != nil {
		return err
	}
	defer func() { _ = dir.Close() }()
	// Some network file systems refuse, and keep their folders safe by other means.
	if err := dir.Sync(); !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}

// walk visits the files and folders that prefix covers, each folder after its contents.
func (f *folder) walk(ctx context.Context, prefix string, visit func(key string, isDir bool) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	dir, start := path.Split(prefix)
	entries, err := os.ReadDir(f.path(dir))
	if err != nil && !f.missing(err) {
		return err
	}
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), start) {
			continue
		}
		key := dir + entry.Name()
		if entry.IsDir() {
			// A folder that is closed to this user, as lost+found is, holds none of its blobs.
			if err := f.walk(ctx, key+"/", visit); err != nil && !isClosedFolder(err) {
				return err
			}
		}
		if err := visit(key, entry.IsDir()); err != nil {
			return err
		}
	}
	return nil
}

func isClosedFolder(err error) bool {
	failed, ok := errors.AsType[*fs.PathError](err)
	return ok && failed.Op == "open" && errors.Is(err, fs.ErrPermission)
}

func (f *folder) list(ctx context.Context, prefix string) (keys []string, err error) {
	err = f.walk(ctx, prefix, func(key string, isDir bool) error {
		if !isDir {
			keys = append(keys, key)
		}
		return nil
	})
	return keys, err
}

func (f *folder) deleteAll(ctx context.Context, prefix string) error {
	err := f.walk(ctx, prefix, func(key string, isDir bool) error {
		// A folder stays if someone has written to it meanwhile.
		if err := os.Remove(f.path(key)); !isDir && !f.missing(err) {
			return err
		}
		return nil
	})
	if err != nil {
		return err
	}
	for dir := path.Dir(prefix); dir != "."; dir = path.Dir(dir) {
		// Unlike os.Remove, this spares a blob whose key is the folder's name.
		if err := syscall.Rmdir(f.path(dir)); err != nil && !f.missing(err) {
			break
		}
	}
	return nil
}

func (*folder) missing(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

func (*folder) close() {}
