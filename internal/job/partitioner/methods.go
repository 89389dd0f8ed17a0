// Package partitioner knows the ways of partitioning by name.
package partitioner

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/format/assignment"
	"github.com/superstep-graph/superstep/internal/format/load/source"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/partition"
)

// The methods that other packages treat apart.
const (
	Hash       = "hash"
	Multilevel = "multilevel"
)

// Methods lists the names that are not those of files.
var Methods = []string{Hash, "range", Multilevel, "jabeja", "jabeja-star"}

// IsFile reports whether a method is the name of a file.
func IsFile(method string) bool { return method != "" && !slices.Contains(Methods, method) }

// Files returns the file that a method names, if it does. allow may be nil.
func Files(method string, allow source.Guard) ([]source.File, error) {
	if !IsFile(method) {
		return nil, nil
	}
	if err := allow.Check(method); err != nil {
		return nil, err
	}
	file, err := assignment.Stat(method)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%s: no such file or method of partitioning; the methods are %s",
			method, strings.Join(Methods, ", "))
	}
	return []source.File{file}, err
}

// Job returns the job of a method. Only multilevel can be weighted.
func Job(method string, parts int, weighted bool) pregel.Job[*pregel.Values[int]] {
	switch method {
	case Hash:
		return partition.Hash(parts)
	case "range":
		return partition.Range(parts)
	case Multilevel:
		if weighted {
			return partition.MultilevelWeighted(parts)
		}
		return partition.Multilevel(parts)
	case "jabeja":
		return partition.JaBeJa(parts)
	case "jabeja-star":
		return partition.JaBeJaStar(parts)
	}
	return partition.File(method, parts)
}
