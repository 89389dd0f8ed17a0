package rpq

// WithQuota makes rows wait and travel in a small graph as they do in a large one.
func (m Match) WithQuota(rows int) Match {
	m.maxQuota = rows
	return m
}
