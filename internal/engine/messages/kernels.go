package messages

// These are the inner loops of the built-in rules. They are named functions because the compiler
// inlines nothing into a closure whose maker has itself been inlined. Small helpers are generic, even
// over one type, since no others are inlined where a user's package instantiates their callers.

func foldAny[M any](held, _ M) (M, bool) { return held, false }

func foldSum[M Number](held, message M) (M, bool) { return held + message, true }

func foldMin[M Number](held, message M) (M, bool) { return min(held, message), message < held }

func foldMax[M Number](held, message M) (M, bool) { return max(held, message), message > held }

func foldOr[M Integer](held, message M) (M, bool) { return held | message, message&^held != 0 }

func equal[M Number](a, b M) bool { return a == b }

func bitIf[P int](condition bool, position P) uint64 {
	var bit uint64
	if condition {
		bit = 1
	}
	return bit << (position & 63)
}

func unchangedMin[M Number](held []M, message M) (unchanged uint64) {
	for i, value := range held {
		unchanged |= bitIf(value <= message, i)
	}
	return unchanged
}

func unchangedMax[M Number](held []M, message M) (unchanged uint64) {
	for i, value := range held {
		unchanged |= bitIf(value >= message, i)
	}
	return unchanged
}

func unchangedOr[M Integer](held []M, message M) (unchanged uint64) {
	for i, value := range held {
		unchanged |= bitIf(message&^value == 0, i)
	}
	return unchanged
}

func gatherSum[M Number](values []M, from []uint32, _ M) (M, bool) {
	// Separate sums, so that an addition need not wait for the one before.
	var a, b M
	i := 0
	for ; i < len(from)-3; i += 4 {
		four := (*[4]uint32)(from[i:])
		a += values[four[0]] + values[four[1]]
		b += values[four[2]] + values[four[3]]
	}
	for ; i < len(from); i++ {
		a += values[from[i]]
	}
	a += b
	return a, a != 0
}

func gatherMin[M Number](values []M, from []uint32, highest M) (M, bool) {
	least := highest
	for _, i := range from {
		least = min(least, values[i])
	}
	return least, least != highest
}

func gatherMax[M Number](values []M, from []uint32, lowest M) (M, bool) {
	greatest := lowest
	for _, i := range from {
		greatest = max(greatest, values[i])
	}
	return greatest, greatest != lowest
}

func gatherOr[M Integer](values []M, from []uint32, union M) (M, bool) {
	for _, i := range from {
		union |= values[i]
	}
	return union, union != 0
}

func scatterAny[M any](b *deliverer[M], targets []uint32, message M) {
	for _, t := range targets {
		if !b.has.Has(t) {
			b.replace(t, message)
		}
	}
}

func scatterSum[M Number](b *deliverer[M], targets []uint32, message M) {
	for _, t := range targets {
		if b.has.Has(t) {
			b.values[t] += message
		} else {
			b.replace(t, message)
		}
	}
}

func scatterMin[M Number](b *deliverer[M], targets []uint32, message M) {
	for _, t := range targets {
		if !b.has.Has(t) || message < b.values[t] {
			b.replace(t, message)
		}
	}
}

func scatterMax[M Number](b *deliverer[M], targets []uint32, message M) {
	for _, t := range targets {
		if !b.has.Has(t) || message > b.values[t] {
			b.replace(t, message)
		}
	}
}

// scatterOr has no branch that depends on a slot, since a search would mispredict it half the time.
func scatterOr[M Integer](b *deliverer[M], targets []uint32, message M) {
	values := b.values
	has := b.has
	active := b.active
	for _, t := range targets {
		word, shift := t>>6, t&63
		had := has[word] >> shift & 1
		held := values[t] & -M(had)
		news := had ^ 1
		if message&^held != 0 {
			news = 1
		}
		values[t] = held | message
		has[word] |= 1 << shift
		before := active[word]
		active[word] = before | news<<shift
		if before == 0 && news != 0 {
			b.woken = append(b.woken, word)
		}
	}
}
