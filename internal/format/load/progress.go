package load

// splitProgress tells the progress of one peer. Each file counts for the bytes expected of it, since the heads that a
// peer reads of other peers' files are not worth telling.
type splitProgress struct {
	progress    func(done, total int64)
	done, total int64
	// start and end are the values of done around the current file.
	start, end int64
}

// begin finishes the current file and starts one more.
func (m *splitProgress) begin(expected int64) {
	m.advance(int(m.end - m.done))
	m.start, m.end = m.end, m.end+expected
}

// revise raises what is expected of the current file.
func (m *splitProgress) revise(expected int64) {
	more := max(m.start+expected-m.end, 0)
	m.end, m.total = m.end+more, m.total+more
}

func (m *splitProgress) advance(bytes int) {
	if done := min(m.done+int64(bytes), m.end); done > m.done {
		m.done = done
		if m.progress != nil {
			m.progress(done, m.total)
		}
	}
}
