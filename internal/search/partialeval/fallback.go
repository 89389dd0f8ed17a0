package partialeval

import "math"

// NoLimit lets a search by messages take any number of supersteps.
const NoLimit = math.MaxInt

// Fallback searches by messages, and turns to partial evaluation if that takes too long.
//
// Messages cost a barrier for each border on the longest walk, and nobody knows that length in advance. Partial
// evaluation takes a few barriers, but costs the whole product however little of it is needed. So the caller sets
// a limit of supersteps that cost about what partial evaluation would, or a part of that, as in the ski rental problem.
//
// byMessages is called with that limit, and reports whether it has finished. If not, partially is called. If that is
// over its budget, byMessages is called again with NoLimit. Each must leave out the answers that were given before.
func Fallback(limit int, byMessages func(limit int) (finished bool, err error), partially func() error) error {
	finished, err := byMessages(limit)
	if finished || err != nil {
		return err
	}
	err = partially()
	if !IsOverBudget(err) {
		return err
	}
	_, err = byMessages(NoLimit)
	return err
}
