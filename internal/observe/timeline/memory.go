package timeline

import (
	"slices"
	"strings"
	"sync"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/base/account"
)

// Memory keeps what the processes of one job have reported of its memory. It is safe for concurrent use, and the zero
// value is empty.
type Memory struct {
	mutex sync.Mutex
	// entries is sorted by process.
	entries []cluster.Memory
}

// Note takes a report. The peak of an earlier attempt in the same process stays.
func (m *Memory) Note(process string, usage account.Usage) {
	if usage.Peak == 0 {
		return
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	i, known := slices.BinarySearchFunc(m.entries, process, func(entry cluster.Memory, process string) int {
		return strings.Compare(entry.Process, process)
	})
	if !known {
		m.entries = slices.Insert(m.entries, i, cluster.Memory{Process: process})
	}
	m.entries[i].Bytes = usage.Bytes
	m.entries[i].PeakBytes = max(m.entries[i].PeakBytes, usage.Peak)
}

// Release notes that the job, or an attempt at it, has ended and holds nothing.
func (m *Memory) Release() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	for i := range m.entries {
		m.entries[i].Bytes = 0
	}
}

// Entries returns a copy.
func (m *Memory) Entries() []cluster.Memory {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return slices.Clone(m.entries)
}
