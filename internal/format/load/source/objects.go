package source

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
)

// object is a file in a remote store.
type object struct {
	objectstore.Object
	store objectstore.Store
	// err says why it is not known whether the object exists. Opening it reports that.
	err error
}

// missingObject is fs.ErrNotExist in other words.
type missingObject struct{}

func (missingObject) Error() string        { return "no such object" }
func (missingObject) Is(target error) bool { return target == fs.ErrNotExist }

// finder finds objects as List does files. It needs no context, since the store limits every wait.
type finder struct {
	store objectstore.Store
	guard Guard
}

func (f finder) file(o objectstore.Object) File {
	return File{Path: o.String(), object: &object{Object: o, store: f.store}}
}

// StatObject finds the one object at a URL.
func StatObject(url string) (File, error) {
	store, u, err := objectstore.Resolve(url)
	if err != nil {
		return File{}, err
	}
	return finder{store: store}.stat(u)
}

func listObjects(url string, guard Guard) ([]File, error) {
	store, u, err := objectstore.Resolve(url)
	if err != nil {
		return nil, err
	}
	f := finder{store, guard}
	file, absent := f.stat(u)
	if absent == nil {
		return []File{file}, nil
	}
	// A store may deny a key that it lacks, and only the answer to a listing gives the reason for a refusal.
	if !errors.Is(absent, fs.ErrNotExist) && !errors.Is(absent, fs.ErrPermission) {
		return nil, absent
	}
	files, err := f.filesIn(u)
	switch {
	case err != nil && !isFolder(u) && errors.Is(absent, fs.ErrPermission):
		return nil, fmt.Errorf("%w; as a folder, %w", absent, err)
	case err != nil || len(files) > 0:
		return files, err
	case isPattern(u.Key):
		return f.glob(u)
	case isFolder(u):
		return nil, fmt.Errorf("%s: the folder has no files to read", u.Name())
	}
	return nil, absent
}

func isFolder(u objectstore.URL) bool { return u.Key == "" || strings.HasSuffix(u.Key, "/") }

func (f finder) stat(u objectstore.URL) (File, error) {
	if err := f.guard.Check(u.String()); err != nil {
		return File{}, err
	}
	found := objectstore.Object{}
	err := fs.ErrNotExist
	if !isFolder(u) {
		found, err = f.store.Stat(context.Background(), u)
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = missingObject{}
	}
	if err != nil {
		return File{}, fmt.Errorf("%s: %w", u.Name(), err)
	}
	return f.file(found), nil
}

// entries returns those of a folder whose names begin with start, in order of name.
func (f finder) entries(folder objectstore.URL, start string) ([]objectstore.Object, error) {
	if err := f.guard.Check(folder.String()); err != nil {
		return nil, err
	}
	found, err := f.store.List(context.Background(), folder.At(folder.Key+start))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", folder.Name(), err)
	}
	slices.SortFunc(found, func(a, b objectstore.Object) int { return strings.Compare(a.Key, b.Key) })
	found = slices.CompactFunc(found, func(a, b objectstore.Object) bool { return a.Key == b.Key })
	// Consoles mark a folder by an empty object with its key.
	return slices.DeleteFunc(found, func(o objectstore.Object) bool { return o.Key == folder.Key }), nil
}

// filesIn returns the files of a folder, which may be none.
func (f finder) filesIn(folder objectstore.URL) ([]File, error) {
	if !isFolder(folder) {
		folder.Key += "/"
	}
	entries, err := f.entries(folder, "")
	if err != nil {
		return nil, err
	}
	var files []File
	for _, entry := range entries {
		if isHidden(entry.Key) {
			continue
		}
		if isFolder(entry.URL) {
			return nil, nestedFolder(folder.Name(), path.Base(entry.Key))
		}
		if err := f.guard.Check(entry.String()); err != nil {
			return nil, err
		}
		files = append(files, f.file(entry))
	}
	return files, nil
}

func (f finder) glob(pattern objectstore.URL) ([]File, error) {
	if _, err := path.Match(pattern.Key, ""); err != nil {
		return nil, fmt.Errorf("%s: no such object, and not a valid pattern", pattern.Name())
	}
	matches, err := f.match(pattern.At(""), pattern.Key)
	if err != nil {
		return nil, err
	}
	var files []File
	for _, match := range matches {
		if isHidden(match.Key) && !isHidden(pattern.Key) {
			continue
		}
		filesIn := []File{f.file(match)}
		if isFolder(match.URL) {
			filesIn, err = f.filesIn(match.URL)
		} else {
			err = f.guard.Check(match.String())
		}
		if err != nil {
			return nil, err
		}
		files = append(files, filesIn...)
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%s: no object matches the pattern", pattern.Name())
	}
	return files, nil
}

// match goes down one name at a time, so that it lists no more than the pattern can reach.
func (f finder) match(folder objectstore.URL, pattern string) ([]objectstore.Object, error) {
	name, rest, wantsFolder := strings.Cut(pattern, "/")
	special := strings.IndexAny(name, `*?[\`)
	if special < 0 && rest != "" {
		return f.match(folder.At(folder.Key+name+"/"), rest)
	} else if special < 0 {
		special = len(name)
	}
	entries, err := f.entries(folder, name[:special])
	if err != nil {
		return nil, err
	}
	var matches []objectstore.Object
	for _, entry := range entries {
		if fits, _ := path.Match(name, path.Base(entry.Key)); !fits || wantsFolder && !isFolder(entry.URL) {
			continue
		}
		below := []objectstore.Object{entry}
		if rest != "" {
			if below, err = f.match(entry.URL, rest); err != nil {
				return nil, err
			}
		}
		matches = append(matches, below...)
	}
	return matches, nil
}

// sibling finds the first of the keys that exists, all of which begin with stem. If the store does not
// say, it returns a file that fails to open, because going on without one would change the graph.
func (o *object) sibling(stem string, keys []string) (File, bool) {
	f := finder{store: o.store}
	found, err := o.store.List(context.Background(), o.At(stem+"."))
	if err != nil {
		unknown := f.file(objectstore.Object{URL: o.At(keys[0])})
		unknown.object.err = fmt.Errorf("cannot tell whether it exists: %w", err)
		return unknown, true
	}
	for _, key := range keys {
		if i := slices.IndexFunc(found, func(other objectstore.Object) bool { return other.Key == key }); i >= 0 {
			return f.file(found[i]), true
		}
	}
	return File{}, false
}
