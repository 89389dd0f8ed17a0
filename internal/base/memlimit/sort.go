package memlimit

import "slices"

// SortFunc is slices.SortFunc for a job that may be ended meanwhile. Once interrupted has returned true, all
// elements count as equal, so the sort ends after a pass or two and leaves them in no particular order.
func SortFunc[T any](elements []T, compare func(a, b T) int, interrupted func() bool) {
	const comparisonsPerCheck = 1 << 10
	comparisons, stopped := 0, false
	slices.SortFunc(elements, func(a, b T) int {
		comparisons++
		if comparisons%comparisonsPerCheck == 0 && interrupted() {
			stopped = true
		}
		if stopped {
			return 0
		}
		return compare(a, b)
	})
}
