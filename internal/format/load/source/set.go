package source

import (
	"os"
	"slices"
)

// Set holds files, and knows one under any of its names. The zero value is empty.
type Set struct {
	paths map[string]bool
	alike map[fingerprint][]File
}

// fingerprint is equal for all names of a file, and seldom for two files.
type fingerprint [2]uint64

// Add puts a file in the set.
func (s *Set) Add(f File) {
	if s.paths == nil {
		s.paths = map[string]bool{}
		s.alike = map[fingerprint][]File{}
	}
	s.paths[f.Path] = true
	if f.info != nil {
		key := fingerprintOf(f.info)
		s.alike[key] = append(s.alike[key], f)
	}
}

// Has reports whether the file is in the set.
func (s *Set) Has(f File) bool {
	return s.paths[f.Path] || f.info != nil &&
		slices.ContainsFunc(s.alike[fingerprintOf(f.info)], func(other File) bool {
			return os.SameFile(f.info, other.info)
		})
}
