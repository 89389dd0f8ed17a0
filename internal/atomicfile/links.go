package atomicfile

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"strings"
)

const maxLinks = 255

// followLinks returns the place that writing to path would reach, which need not exist yet.
// It stops at a link that stands for an open descriptor.
func followLinks(path string) (string, error) {
	for range maxLinks {
		folder, name := filepath.Split(path)
		folder, err := filepath.EvalSymlinks(cmp.Or(folder, "."))
		if err != nil {
			return "", err
		}
		path = filepath.Join(folder, name)
		next, err := os.Readlink(path)
		if isLink := err == nil; !isLink || isDescriptor(path) {
			return path, nil
		}
		if path = next; !filepath.IsAbs(next) {
			// Join would cancel ".." against a name that may itself be a link.
			path = folder + string(filepath.Separator) + next
		}
	}
	return "", errors.New("too many levels of symbolic links")
}

func isDescriptor(path string) bool {
	folder := filepath.Dir(path)
	return folder == "/dev/fd" || strings.HasPrefix(folder, "/proc/") && filepath.Base(folder) == "fd"
}
