package blobs

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/superstep-graph/superstep/internal/suggest"
)

// checkKey admits only keys that the drivers store unescaped, so that a key is also a file's path.
func checkKey(key string) error {
	_, err := filepath.Localize(key)
	switch {
	case err != nil, key == ".", strings.Contains(key, "../"):
		return errors.New(`a key must be a relative path with "/" between names, and without "." or ".."`)
	case strings.ContainsFunc(key, unicode.IsControl), strings.ContainsAny(key, `\<>"|?*`), strings.Contains(key, "__0x"):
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
	endpoint, region    string
	pathStyle           bool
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
		return place{}, errors.New("a storage URL takes no credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
	case u.Fragment != "":
		return place{}, errors.New(`a "#" in a storage URL must be written as %23`)
	case u.Scheme == "file":
		return parseFileURL(u)
	case u.Scheme == "s3":
		return parseS3URL(u)
	}
	return place{}, fmt.Errorf("cannot keep state at a %s:// URL: give a folder, a file:// URL or an s3:// URL", u.Scheme)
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

func parseS3URL(u *url.URL) (place, error) {
	p := place{url: u.String(), bucket: u.Host}
	if p.bucket == "" || strings.Contains(p.bucket, ":") {
		return place{}, errors.New("an S3 URL begins with a bucket's name, as in s3://BUCKET/PREFIX?endpoint=http://HOST:PORT")
	}
	if prefix := strings.Trim(u.Path, "/"); prefix != "" {
		p.prefix = prefix + "/"
	}
	if err := checkPrefix(p.prefix); err != nil {
		return place{}, fmt.Errorf("the S3 URL's prefix %q: %w", p.prefix, err)
	}
	query, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return place{}, fmt.Errorf("the S3 URL's parameters: %w", err)
	}
	for _, name := range slices.Sorted(maps.Keys(query)) {
		if len(query[name]) > 1 {
			return place{}, fmt.Errorf("the S3 URL gives %q twice", name)
		}
		if err := p.setParameter(name, query.Get(name)); err != nil {
			return place{}, err
		}
	}
	return p, nil
}

func (p *place) setParameter(name, value string) (err error) {
	switch name {
	case "region":
		p.region = value
	case "endpoint":
		if u, err := url.Parse(value); err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil {
			return errors.New("the S3 URL's endpoint must have the form http://HOST:PORT or https://HOST:PORT")
		}
		p.endpoint = value
	case "use_path_style":
		if p.pathStyle, err = strconv.ParseBool(value); err != nil {
			return fmt.Errorf("the S3 URL's use_path_style must be true or false, not %q", value)
		}
	default:
		known := []string{"endpoint", "region", "use_path_style"}
		return fmt.Errorf("an S3 URL takes the parameters %s, not %q%s",
			strings.Join(known, ", "), name, suggest.Hint(suggest.Nearest(name, slices.Values(known))))
	}
	return nil
}
