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

// Peers says how one of several processes takes part in reading an input that all of them can see. Small files go to
// one peer each. A large one is divided by ranges of bytes or, if it cannot be entered in the middle, by turns at its
// chunks.
type Peers struct {
	Index, Count int
	Allow        source.Guard
	// AllGather waits for all peers and returns their findings in order.
	AllGather func(*Findings) ([]*Findings, error)
	// SplitSize is the size from which peers may share a file, and ChunkSize is that of its
	// chunks. Zero picks the default. All peers must agree on them.
	SplitSize int64
	ChunkSize int
}

func (t Peers) splitSize() int64 { return cmp.Or(t.SplitSize, defaultSplitSize) }

// peer is the state of one of the peers.
type peer struct {
	Peers
	loader   *loader
	progress splitProgress
	findings Findings
	merger   *Merger
	// reader is the peer that parses the current file, or allPeers.
	reader int
	// ended is the error of a exchange, after which there must be no other.
	ended error
}

// ReadSplit adds one peer's split of the graph at path to a draft from store.NewPartDraft. All peers return the error
// that Read would. They do not warn; a Merger of their findings does.
func ReadSplit(ctx context.Context, path string, draft *store.Draft, options Options, peers Peers) error {
	options.Warn = nil
	l, err := newLoader(draft, options)
	m := &peer{
		Peers: peers, loader: l, progress: splitProgress{progress: options.Progress}, merger: NewMerger(path, options),
	}
	l.peer = m
	l.chunkSize = cmp.Or(peers.ChunkSize, defaultChunkSize)
	var tasks []task
	if err == nil {
		tasks, err = listShared(path, options.Vertices, peers.Allow)
	}
	if err != nil {
		m.findings.Refusal = err.Error()
	} else {
		m.findings.Listing = digest(tasks)
		l.documents.expect(tasks)
		m.readFiles(ctx, tasks)
	}
	if err := cmp.Or(ctx.Err(), m.ended); err != nil {
		return err
	}
	m.findings.Last, m.findings.Found = true, l.found
	return m.exchange()
}

// readFiles stops at a failure, which it leaves in the findings.
func (m *peer) readFiles(ctx context.Context, tasks []task) {
	readers := assignFiles(tasks, m.Peers)
	expected := make([]int64, len(tasks))
	for i, t := range tasks {
		switch size, _ := t.Size(); {
		case readers[i] == allPeers && t.read == nil && !t.SeemsCompressed():
			expected[i] = size / int64(m.Count)
		case readers[i] == allPeers, readers[i] == m.Index:
			expected[i] = size
		}
		m.progress.total += expected[i]
	}
	for i, t := range tasks {
		m.reader, m.findings.Task = readers[i], i
		m.progress.begin(expected[i])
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
	m.progress.begin(0)
}

func (m *peer) closeEntry() {
	e := m.loader.report.entry
	if len(e.Notes) > 0 || len(e.Pieces) > 0 || e.Failure != "" {
		m.findings.Entries = append(m.findings.Entries, *e)
	}
	m.loader.report.entry = &entry{Task: e.Task, Name: e.Name}
}

func (m *peer) exchange() error {
	all, err := m.AllGather(&m.findings)
	if err == nil {
		err = m.merger.Add(all)
	}
	m.findings.Entries, m.ended = nil, err
	return err
}

// wholeTally waits for the other peers and returns the tally of all chunks of the current file.
func (m *peer) wholeTally() (record.Tally, error) {
	m.closeEntry()
	err := m.exchange()
	return m.merger.latest, err
}

// listShared is listTasks for files that several processes will open.
func listShared(path, verticesPath string, guard source.Guard) ([]task, error) {
	tasks, err := listTasks(path, verticesPath, guard)
	for _, t := range tasks {
		if _, regular := t.Size(); !regular {
			return nil, fmt.Errorf(
				"%s: workers cannot share standard input, a pipe or a device; save the data to a file first", t.Name())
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

// SharedFiles lists the files that the peers would read, without opening them.
func SharedFiles(path, verticesPath string, guard source.Guard) ([]source.File, error) {
	tasks, err := listShared(path, verticesPath, guard)
	files := make([]source.File, len(tasks))
	for i, t := range tasks {
		files[i] = t.File
	}
	return files, err
}
