package security

import (
	"fmt"
	"strings"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
)

// AnyURL is the root of workers that serve only the user who started them: it allows every URL, with
// any options. No command line can spell it.
const AnyURL = "\x00any URL"

// ParsePrefix reads a root that is a URL. Its key is then empty or ends in "/".
func ParsePrefix(root string) (objectstore.URL, error) {
	prefix, err := objectstore.Parse(root)
	if err != nil {
		return prefix, fmt.Errorf("a data root: %w", err)
	}
	if prefix.Key != "" && !strings.HasSuffix(prefix.Key, "/") {
		prefix.Key += "/"
	}
	return prefix, checkKey(prefix)
}

// checkKey refuses what S3 takes literally, but another server or a proxy may take as a way up.
func checkKey(u objectstore.URL) error {
	for name := range strings.FieldsFuncSeq(u.Key, func(c rune) bool { return c == '/' || c == '\\' }) {
		if name == ".." {
			return fmt.Errorf(`%s: under a data root, a key may not hold ".."`, u.Name())
		}
	}
	return nil
}

// Complete gives a URL the options of the root that it is under, so that a job never chooses the
// server to which a worker's credentials go. The URL may repeat them, but have no others.
func (r *Roots) Complete(url string) (string, error) {
	u, err := objectstore.Parse(url)
	if err != nil || r.anyURL {
		return url, err
	}
	if err := checkKey(u); err != nil {
		return "", err
	}
	refusal := r.outside(u.Name())
	for _, root := range r.prefixes {
		if u.Bucket != root.Bucket || !strings.HasPrefix(u.Key+"/", root.Key) {
			continue
		}
		if u.Options != root.Options && u.Options != (objectstore.Options{}) {
			refusal = fmt.Errorf("%s has other options than its data root; leave them out, since the root sets them",
				u.Name())
			continue
		}
		// Without its slash, the root's own key would be that of an object outside it.
		if len(u.Key) < len(root.Key) {
			return root.String(), nil
		}
		return root.At(u.Key).String(), nil
	}
	return "", refusal
}

// allowURL allows only what is complete.
func (r *Roots) allowURL(url string) error {
	u, err := objectstore.Parse(url)
	if err != nil || r.anyURL {
		return err
	}
	for _, root := range r.prefixes {
		if u.At(root.Key) == root && strings.HasPrefix(u.Key, root.Key) {
			return checkKey(u)
		}
	}
	return r.outside(u.Name())
}
