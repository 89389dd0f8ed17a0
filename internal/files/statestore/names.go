package statestore

import (
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"runtime"
	"strings"
	"unicode"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
)

// checkKey admits only keys that the drivers store unescaped, so that a key is also a file's path.
func checkKey(key string) error {
	_, err := filepath.Localize(key)
	switch {
	case err != nil, key == ".", strings.Contains(key, "../"):
		return errors.New(`a key must be a relative path with "/" between names, and without "." or ".."`)
	case strings.ContainsFunc(key, unicode.IsControl), strings.ContainsAny(key, `\<>"|?*`),
		strings.Contains(key, "__0x"):
		return errors.New(`a key may hold no control character, none of \<>"|?* and no "__0x"`)
	case strings.HasSuffix(key, ".tmp"), strings.HasSuffix(key, ".attrs"):
		return errors.New("keys that end in .tmp or .attrs are reserved")
	}
	return nil
}

// checkPrefix admits whatever some key begins with.
func checkPrefix(prefix string) error { return checkKey(prefix + "x") }

// place is a location taken apart. It has either dir or bucket.
type place struct {
	dir string

	url, bucket, prefix string
	options             objectstore.Options
}

func parseLocation(location string) (place, error) {
	if !strings.Contains(location, "://") {
		return place{dir: location}, nil
	}
	// No message repeats the whole URL, in case someone has put a password in it.
	u, err := url.Parse(location)
	switch {
	case err != nil:
		return place{}, errors.New("the storage location is not a valid URL")
	case u.User != nil:
		return place{}, errors.New(
			"a storage URL takes no credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
	case u.Fragment != "":
		return place{}, errors.New(`a "#" in a storage URL must be written as %23`)
	case u.Scheme == "file":
		return parseFileURL(u)
	case u.Scheme == "s3":
		return parseS3URL(u.String())
	}
	return place{}, fmt.Errorf("cannot keep state at a %s:// URL: give a folder, a file:// URL or an s3:// URL",
		u.Scheme)
}

func parseFileURL(u *url.URL) (place, error) {
	if u.Host != "" && u.Host != "localhost" || u.Path == "" || u.RawQuery != "" {
		return place{}, errors.New("a file URL has three slashes and no parameters, as in file:///var/lib/superstep")
	}
	dir := u.Path
	if runtime.GOOS == "windows" && filepath.VolumeName(dir[1:]) != "" {
		dir = dir[1:]
	}
	return place{dir: filepath.FromSlash(dir)}, nil
}

func parseS3URL(location string) (place, error) {
	u, err := objectstore.Parse(location)
	if err != nil {
		return place{}, err
	}
	p := place{url: location, bucket: u.Bucket, options: u.Options}
	if prefix := strings.Trim(u.Key, "/"); prefix != "" {
		p.prefix = prefix + "/"
	}
	if err := checkPrefix(p.prefix); err != nil {
		return place{}, fmt.Errorf("the S3 URL's prefix %q: %w", p.prefix, err)
	}
	return p, nil
}
