package pregel

// Master is a master hook's view of the superstep that has just ended, over all partitions.
type Master struct{ phase *phase }

func (m *Master) globals() *globals { return &m.phase.shared }

// Superstep returns the number of the superstep that has ended.
func (m *Master) Superstep() int { return m.phase.superstep }

// Phase returns the name that the phase had in that superstep.
func (m *Master) Phase() string { return m.phase.name }

// NumVertices returns the number of vertices that the graph had in that superstep.
func (m *Master) NumVertices() int64 { return m.phase.driver.NumVertices() }

// Active returns how many vertices, or partitions, ran.
func (m *Master) Active() int64 { return m.phase.report.Active }

// Messages returns how many messages were sent, before combining.
func (m *Master) Messages() int64 { return m.phase.report.Messages }

// Idle reports whether all have halted, and nothing is in flight or postponed. The program then ends, unless the
// hook calls WakeAll or SetPhase.
func (m *Master) Idle() bool {
	r := &m.phase.report
	return r.quiescent() && !r.Postponed
}

// WakeAll makes every vertex, or partition, active in the next superstep.
func (m *Master) WakeAll() { m.phase.verdict.Wake = true }

// SetPhase renames the phase from the next superstep on and wakes all. Values, messages in flight
// and the count of supersteps carry over.
func (m *Master) SetPhase(name string) {
	m.phase.verdict.Phase = name
	m.WakeAll()
}

// Stop ends the program with the values that it has. Messages in flight are dropped.
func (m *Master) Stop() { m.phase.verdict.Done = true }

// Fail ends the job with an [Error] that wraps err.
func (m *Master) Fail(err error) { m.phase.fail("", err) }

// Cache returns memory that belongs to the master hook until the phase ends, one value for each type T.
// No worker sees it and no checkpoint holds it, so it may be large and of any type. It is the zero value
// at first and again after a recovery; keep in it only what the hook can then make anew.
func Cache[T any](m *Master) *T {
	for _, held := range m.phase.caches {
		if value, ok := held.(*T); ok {
			return value
		}
	}
	value := new(T)
	m.phase.caches = append(m.phase.caches, value)
	return value
}
