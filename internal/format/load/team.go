package load

import (
	"cmp"
	"context"
	"fmt"

	"github.com/cespare/xxhash/v2"

	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/format/load/source"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// defaultSplitSize keeps a file whole where finding the bounds of its ranges would cost as much as parsing it.
const defaultSplitSize = 2 << 20

// Peers says how one of several processes takes part in reading an input that all of them can see.
type Peers struct {
	Index, Count int
	Allow        source.Guard
	// AllGather waits for all members and returns their journals in order.
	AllGather func(*Findings) ([]*Findings, error)
	// SplitSize is the size from which members may share a file, and ChunkSize is that of its
	// chunks. Zero picks the default. All members must agree on them.
	SplitSize int64
	ChunkSize int
}

func (t Peers) splitSize() int64 { return cmp.Or(t.SplitSize, defaultSplitSize) }

// member is the state of one process of a team.
type member struct {
	Peers
	loader  *loader
	meter   meter
	journal Findings
	replay  *Merger
	// reader is the member that parses the current file, or everybody.
	reader int
	// ended is the error of a meeting, after which there must be no other.
	ended error
}

// ReadSplit adds one member's share of the graph at path to a draft from store.NewPartDraft. All
// members return the error that Read would. They do not warn; a Merger of their journals does.
func ReadSplit(ctx context.Context, path string, draft *store.Draft, options Options, team Peers) error {
	options.Warn = nil
	l, err := newLoader(draft, options)
	m := &member{Peers: team, loader: l, meter: meter{progress: options.Progress}, replay: NewMerger(path, options)}
	l.member = m
	l.chunkSize = cmp.Or(team.ChunkSize, defaultChunkSize)
	var tasks []task
	if err == nil {
		tasks, err = listShared(path, options.Vertices, team.Allow)
	}
	if err != nil {
		m.journal.Refusal = err.Error()
	} else {
		m.journal.Listing = digest(tasks)
		l.documents.expect(tasks)
		m.readFiles(ctx, tasks)
	}
	if err := cmp.Or(ctx.Err(), m.ended); err != nil {
		return err
	}
	m.journal.Last, m.journal.Found = true, l.found
	return m.meet()
}

// readFiles stops at a failure, which it leaves in the journal.
func (m *member) readFiles(ctx context.Context, tasks []task) {
	readers := dealFiles(tasks, m.Peers)
	expected := make([]int64, len(tasks))
	for i, t := range tasks {
		switch size, _ := t.Size(); {
		case readers[i] == everybody && t.read == nil && !t.SeemsCompressed():
			expected[i] = size / int64(m.Count)
		case readers[i] == everybody, readers[i] == m.Index:
			expected[i] = size
		}
		m.meter.total += expected[i]
	}
	for i, t := range tasks {
		m.reader, m.journal.Task = readers[i], i
		m.meter.begin(expected[i])
		m.loader.report.entry = &entry{Task: i, Name: t.Name()}
		err := m.loader.readFile(ctx, t, uint64(i)*chunksPerFile)
		if err != nil {
			m.loader.report.entry.Failure = inFile(t.Name(), err).Error()
		}
		m.closeEntry()
		if err != nil {
			return
		}
	}
	m.meter.begin(0)
}

func (m *member) closeEntry() {
	e := m.loader.report.entry
	if len(e.Notes) > 0 || len(e.Pieces) > 0 || e.Failure != "" {
		m.journal.Entries = append(m.journal.Entries, *e)
	}
	m.loader.report.entry = &entry{Task: e.Task, Name: e.Name}
}

func (m *member) meet() error {
	journals, err := m.AllGather(&m.journal)
	if err == nil {
		err = m.replay.Add(journals)
	}
	m.journal.Entries, m.ended = nil, err
	return err
}

// wholeTally waits for the other members and returns the tally of all portions of the current file.
func (m *member) wholeTally() (record.Tally, error) {
	m.closeEntry()
	err := m.meet()
	return m.replay.latest, err
}

// listShared is listTasks for files that several processes will open.
func listShared(path, verticesPath string, guard source.Guard) ([]task, error) {
	tasks, err := listTasks(path, verticesPath, guard)
	for _, t := range tasks {
		if _, regular := t.Size(); !regular {
			return nil, fmt.Errorf("%s: workers cannot share standard input, a pipe or a device; save the data to a file first", t.Name())
		}
	}
	return tasks, err
}

// digest leaves out the times of the files, which differ between copies on different machines.
func digest(tasks []task) uint64 {
	sum := xxhash.New()
	for _, t := range tasks {
		size, _ := t.Size()
		fmt.Fprintf(sum, "%q %d\n", t.Path, size)
	}
	return sum.Sum64()
}

// File is a file of the input.
type File = source.File

// SharedFiles lists the files that a team would read, without opening them.
func SharedFiles(path, verticesPath string, guard source.Guard) ([]source.File, error) {
	tasks, err := listShared(path, verticesPath, guard)
	files := make([]source.File, len(tasks))
	for i, t := range tasks {
		files[i] = t.File
	}
	return files, err
}
