package atomicfile

import (
	"context"
	"io/fs"
	"strings"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
)

// object is a File in a remote store.
type object struct {
	objectstore.Upload
	name string
}

func createObject(ctx context.Context, url string) (File, error) {
	store, u, err := objectstore.Resolve(url)
	if err != nil {
		return nil, err
	}
	o := &object{name: u.Name()}
	if strings.HasSuffix(o.name, "/") {
		return nil, o.describe("create", errFolder)
	}
	if o.Upload, err = store.Create(ctx, u); err != nil {
		return nil, o.describe("create", err)
	}
	return o, nil
}

func (o *object) Write(p []byte) (int, error) {
	n, err := o.Upload.Write(p)
	return n, o.describe("write", err)
}

func (o *object) Commit() error { return o.describe("write", o.Upload.Commit()) }

func (o *object) describe(op string, err error) error {
	if err == nil {
		return nil
	}
	return &fs.PathError{Op: op, Path: o.name, Err: err}
}
