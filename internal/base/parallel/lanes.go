package parallel

// Lanes is Ramp with each range given to a fixed lane, which runs its ranges in order. So what a lane
// accumulates is the same in every run, at the price of a worse balance. There is a lane for each thread.
func (l *Loops) Lanes(threads, n int, body func(lane, lo, hi int)) {
	ranges := rampRanges(threads, n)
	l.For(threads, threads, 1, func(_, lane, _ int) {
		for round := 0; round*threads < ranges; round++ {
			// The lanes take turns forwards and backwards, so that none always gets the costliest range.
			i := round*threads + lane
			if round%2 == 1 {
				i = round*threads + threads - 1 - lane
			}
			if lo, hi := rampBound(i, ranges, n), rampBound(i+1, ranges, n); i < ranges && lo < hi {
				body(lane, lo, hi)
			}
		}
	})
}
