// Package suggest finds the names that a misspelt one may have meant.
package suggest

import (
	"cmp"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

// MaxWarnings bounds the warnings of one kind, since each searches for the nearest names.
const MaxWarnings = 5

const (
	shown = 3
	// Edit distance is quadratic, so longer names get no suggestions.
	maxLength = 256
)

// Nearest returns up to three of the candidates that are close to name, the closest first. Close means a Levenshtein
// distance, whatever the case, of one edit and one more for every four bytes, up to four.
func Nearest(name string, candidates iter.Seq[string]) []string {
	if len(name) > maxLength {
		return nil
	}
	type scored struct {
		distance int
		name     string
	}
	var best []scored
	lower := strings.ToLower(name)
	tolerated := min(1+len(name)/4, 4)
	for candidate := range candidates {
		if gap := len(candidate) - len(name); gap > tolerated || -gap > tolerated {
			continue
		}
		if distance := levenshtein.ComputeDistance(lower, strings.ToLower(candidate)); distance <= tolerated {
			best = append(best, scored{distance, candidate})
			slices.SortFunc(best, func(a, b scored) int {
				return cmp.Or(a.distance-b.distance, strings.Compare(a.name, b.name))
			})
			best = best[:min(len(best), shown)]
		}
	}
	var names []string
	for _, s := range best {
		names = append(names, s.name)
	}
	return names
}

// Hint words suggestions as the tail of a message. It is empty if there are none.
func Hint(names []string) string {
	if len(names) == 0 {
		return ""
	}
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = strconv.Quote(name)
	}
	return "; the nearest: " + strings.Join(quoted, ", ")
}

// Warn tells warn, unless that is nil, of the first names that the graph lacks and of how many more there
// are. lacks begins each message, as in "the graph has no vertex".
func Warn(warn func(message string), lacks string, missing []string, known iter.Seq[string]) {
	if warn == nil {
		return
	}
	for _, name := range missing[:min(len(missing), MaxWarnings)] {
		warn(lacks + " " + strconv.Quote(name) + Hint(Nearest(name, known)))
	}
	if more := len(missing) - MaxWarnings; more > 0 {
		warn("the graph lacks " + strconv.Itoa(more) + " more of the names in the query")
	}
}
