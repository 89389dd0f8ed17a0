package security

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
)

const (
	maxLinks  = 255
	separator = string(filepath.Separator)
)

// resolve returns the absolute place that path leads to. Unlike filepath.EvalSymlinks it goes on
// through names that do not exist, and so follows a dangling link, as creating a file would.
// With an error it returns how far it came.
func resolve(path string) (string, error) {
	path, err := absolute(path)
	if err != nil {
		return "", err
	}
	reached, pending := split("", path)
	for links := 0; len(pending) > 0; {
		// No link is left in reached, so Join treats ".." as the system would.
		next := filepath.Join(reached, pending[0])
		pending = pending[1:]
		target, err := linkTarget(next)
		if err != nil {
			return reached, err
		}
		if target == "" {
			reached = next
			continue
		}
		links++
		if links > maxLinks {
			return reached, errors.New("too many levels of symbolic links")
		}
		var names []string
		reached, names = split(reached, target)
		pending = append(names, pending...)
	}
	return reached, nil
}

// absolute keeps each ".." for the walk, except on Windows, which drops them before it follows links.
func absolute(path string) (string, error) {
	if runtime.GOOS == "windows" {
		return filepath.Abs(path)
	}
	if filepath.IsAbs(path) {
		return path, nil
	}
	dir, err := os.Getwd()
	return dir + separator + path, err
}

// split returns the folder at which path starts when it is read in dir, and the names that follow.
func split(dir, path string) (string, []string) {
	volume := filepath.VolumeName(path)
	rest := filepath.FromSlash(path[len(volume):])
	switch {
	case volume != "":
		dir = volume + separator
	case strings.HasPrefix(rest, separator):
		dir = filepath.VolumeName(dir) + separator
	}
	return dir, strings.Split(rest, separator)
}

// linkTarget returns "" if there is no link at path.
func linkTarget(path string) (string, error) {
	info, err := os.Lstat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR):
		return "", nil
	case err != nil:
		return "", errors.Unwrap(err)
	case info.Mode()&fs.ModeSymlink != 0:
		return os.Readlink(path)
	case info.Mode()&fs.ModeIrregular != 0:
		// Windows junctions are among the irregular files, and are the ones that have a target.
		target, _ := os.Readlink(path)
		return target, nil
	}
	return "", nil
}
