package objectstore

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/base/suggest"
)

// URL is an s3:// URL taken apart.
type URL struct {
	Bucket, Key string
	Options
}

// Options say how a store is reached.
type Options struct {
	Endpoint, Region string
	PathStyle        bool
	// Anonymous leaves requests unsigned, whatever credentials there are.
	Anonymous bool
}

// A scheme has two letters or more, since one would be a drive.
var scheme = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9+.-]+://`)

// IsURL tells a URL, of any scheme, from the path of a file.
func IsURL(path string) bool { return scheme.MatchString(path) }

// Parse takes a URL apart. Its errors leave out the parts in which someone may have put a password.
func Parse(text string) (URL, error) {
	if given := scheme.FindString(text); !strings.EqualFold(given, "s3://") {
		return URL{}, fmt.Errorf("%s URLs are not supported; give a path or an s3:// URL", given)
	}
	parsed, err := url.Parse(text)
	switch {
	case err != nil:
		return URL{}, errors.New(`the S3 URL is not a valid URL; a "%" in a key must be written as %25`)
	case parsed.User != nil:
		return URL{}, errors.New("an S3 URL takes no credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
	case strings.Contains(text, "#"):
		return URL{}, errors.New(`a "#" in an S3 URL must be written as %23`)
	case parsed.Host == "" || strings.Contains(parsed.Host, ":"):
		return URL{}, errors.New(
			"an S3 URL begins with a bucket's name, as in s3://BUCKET/KEY?endpoint=http://HOST:PORT")
	}
	u := URL{Bucket: parsed.Host, Key: strings.TrimPrefix(parsed.Path, "/")}
	if err := u.setAll(parsed.RawQuery); err != nil {
		return URL{}, fmt.Errorf("%s: %w", u.Name(), err)
	}
	return u, nil
}

// Check returns the first error of Parse among those paths that are URLs.
func Check(paths ...string) error {
	for _, path := range paths {
		if _, err := Parse(path); err != nil && IsURL(path) {
			return err
		}
	}
	return nil
}

func (o *Options) setAll(rawQuery string) error {
	query, err := url.ParseQuery(rawQuery)
	if err != nil {
		return fmt.Errorf("the S3 URL's parameters: %w", err)
	}
	for _, name := range slices.Sorted(maps.Keys(query)) {
		if len(query[name]) > 1 {
			return fmt.Errorf("the S3 URL gives %q twice", name)
		}
		if err := o.set(name, query.Get(name)); err != nil {
			return err
		}
	}
	return nil
}

func (o *Options) set(name, value string) (err error) {
	switch name {
	case "region":
		o.Region = value
	case "endpoint":
		u, err := url.Parse(value)
		if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil ||
			u.RawQuery != "" {
			return errors.New("the S3 URL's endpoint must have the form http://HOST:PORT or https://HOST:PORT")
		}
		o.Endpoint = value
	case "use_path_style":
		if o.PathStyle, err = strconv.ParseBool(value); err != nil {
			return fmt.Errorf("the S3 URL's use_path_style must be true or false, not %q", value)
		}
	case "anonymous":
		o.Anonymous, err = strconv.ParseBool(value)
		if err != nil {
			return fmt.Errorf("the S3 URL's anonymous must be true or false, not %q", value)
		}
	default:
		known := []string{"endpoint", "region", "use_path_style", "anonymous"}
		hint := suggest.Hint(suggest.Nearest(name, slices.Values(known)))
		if hint == "" && value == "" {
			hint = `; a "?" in a key or a glob must be written as %3F`
		}
		return fmt.Errorf("an S3 URL takes the parameters %s, not %q%s", strings.Join(known, ", "), name, hint)
	}
	return nil
}

// At returns the URL of another key in the same bucket.
func (u URL) At(key string) URL {
	u.Key = key
	return u
}

// Name is what messages call the URL.
func (u URL) Name() string { return "s3://" + u.Bucket + "/" + u.Key }

// String returns what Parse turns into u.
func (u URL) String() string {
	query := url.Values{}
	if u.Endpoint != "" {
		query.Set("endpoint", u.Endpoint)
	}
	if u.Region != "" {
		query.Set("region", u.Region)
	}
	if u.PathStyle {
		query.Set("use_path_style", "true")
	}
	if u.Anonymous {
		query.Set("anonymous", "true")
	}
	return (&url.URL{Scheme: "s3", Host: u.Bucket, Path: "/" + u.Key, RawQuery: query.Encode()}).String()
}

// Name returns a path as it is, and a URL without its options, so that both end as the file's name does.
func Name(path string) string {
	if !IsURL(path) {
		return path
	}
	u, err := Parse(path)
	if err != nil {
		return scheme.FindString(path) + "..."
	}
	return u.Name()
}
