// Package objectstore lets an s3:// URL stand where the name of a file does. The store behind the URLs is
// registered from outside, so that those who read and write files need not import a cloud SDK.
package objectstore

import (
	"context"
	"errors"
	"fmt"
	"io"
)

// ErrChanged means that an object is no longer the one that was listed.
var ErrChanged = errors.New("the object has changed while it was read")

// Object is one version of an object. In a listing, a key that ends in "/" is a folder.
type Object struct {
	URL
	Size int64
	// Version is the ETag, or the time of change in a store that has none.
	Version string
}

// Store is an object store. No call waits for ever, and no error names the URL.
type Store interface {
	// Stat fails with fs.ErrNotExist or fs.ErrPermission if the store has answered, but with no object.
	Stat(ctx context.Context, u URL) (Object, error)
	// List returns the objects and folders whose keys begin with that of u, but none below those folders.
	List(ctx context.Context, u URL) ([]Object, error)
	// Read returns a range that lies within the object, or ErrChanged.
	Read(ctx context.Context, o Object, offset, length int64) (io.ReadCloser, error)
	// Create fails at once if the object cannot be written. When ctx ends, the upload is dropped.
	Create(ctx context.Context, u URL) (Upload, error)
}

// Upload is an object that nobody sees before Commit.
type Upload interface {
	io.Writer
	Commit() error
	// Abort drops what was written, even during a Write. After Commit or Abort it does nothing.
	Abort()
}

var registered Store

// Register makes URLs usable. It must be called from an init function.
func Register(store Store) { registered = store }

// Resolve parses a URL and returns its store.
func Resolve(text string) (Store, URL, error) {
	u, err := Parse(text)
	if err == nil && registered == nil {
		err = fmt.Errorf(
			`%s: this program has no support for S3; add import _ "github.com/superstep-graph/superstep/s3"`, u.Name())
	}
	return registered, u, err
}
