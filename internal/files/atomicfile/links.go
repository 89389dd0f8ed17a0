package atomicfile

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"strings"
)

const maxLinks = 255

// Destination returns the absolute path, without links, of the file that Create would replace or make
// for a local path. It is empty for a device, a pipe or an open descriptor, which are written directly.
func Destination(path string) string {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return ""
	}
	target, err := followLinks(path)
	if err != nil {
		target = path // Create reports it.
	}
	if isDescriptor(target) {
		return ""
	}
	if filepath.IsAbs(target) {
		return filepath.Clean(target)
	}
	here, _ := os.Getwd() // Without it no relative path can be created.
	if resolved, err := filepath.EvalSymlinks(here); err == nil {
		here = resolved
	}
	return filepath.Join(here, target)
}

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
		path = next
		if !filepath.IsAbs(next) {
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
