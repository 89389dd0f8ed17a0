package load

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/superstep-graph/superstep/internal/format/load/record"
)

// Findings is what one peer has found since the last exchange. A peer that starts in the middle of a file cannot know
// its line numbers, so only the findings of all together tell the errors and warnings. It is plain data, to be sent to
// the others.
type Findings struct {
	// Refusal says why the peer could not start. Otherwise Listing sums up the files that it sees.
	Refusal string
	Listing uint64
	Entries []entry
	// Task is the number of the file that the peer has come to.
	Task int
	// Last is set if it reads no more.
	Last  bool
	Found rowsFound
}

// entry is what a peer found in one file.
type entry struct {
	Task  int
	Name  string
	Notes []record.Note
	// LinesBefore counts the lines above the body.
	LinesBefore int64
	Pieces      []piece
	// ReadByAll is set if each peer's one piece is the whole body. SkippedAlone then counts the bad
	// lines that no other peer could see.
	ReadByAll    bool
	SkippedAlone int64
	// Failure is why the peer stopped before chunk Reached. If the reason lies in a piece, it has
	// the wrong line number, but the pieces are looked at first.
	Failure string
	Reached uint64
}

// piece is the tally of the chunks from First up to End.
type piece struct {
	First, End uint64
	Tally      record.Tally
}

func (e *entry) add(chunk uint64, tally *record.Tally) {
	if n := len(e.Pieces); n == 0 || e.Pieces[n-1].End != chunk {
		e.Pieces = append(e.Pieces, piece{First: chunk})
	}
	last := &e.Pieces[len(e.Pieces)-1]
	last.End = chunk + 1
	last.Tally.Append(tally)
}

// Merger works out from the findings of all peers the warnings and the error that Read would give. Every peer runs
// one, so that all fail alike, and the master runs one to show the warnings.
type Merger struct {
	path, verticesPath string
	report             reporter
	// latest is the tally of the last file.
	latest record.Tally
}

// NewMerger returns a merger that warns through Options.Warn. It opens no file.
func NewMerger(path string, options Options) *Merger {
	return &Merger{path: path, verticesPath: options.Vertices, report: reporter{warn: options.Warn}}
}

// Add takes the findings of one exchange.
func (r *Merger) Add(all []*Findings) error {
	if len(all) == 0 || slices.Contains(all, nil) {
		return errors.New("a worker has not told what it read")
	}
	if i := slices.IndexFunc(all, func(j *Findings) bool { return j.Refusal != "" }); i >= 0 {
		if j := slices.IndexFunc(all, func(j *Findings) bool { return j.Refusal == "" }); j >= 0 {
			return fmt.Errorf(
				"%s (for partition %d, but not for partition %d; every worker must be able to read the input)",
				all[i].Refusal, i, j)
		}
		return errors.New(all[i].Refusal)
	}
	first := all[0]
	files := map[int][]*entry{}
	var found rowsFound
	for _, j := range all {
		if j.Listing != first.Listing {
			return r.disagreement()
		}
		for i, e := range j.Entries {
			files[e.Task] = append(files[e.Task], &j.Entries[i])
		}
		found = found.or(j.Found)
	}
	r.latest = record.Tally{}
	for _, task := range slices.Sorted(maps.Keys(files)) {
		tally, err := r.addFile(files[task])
		if err != nil {
			return err
		}
		if task == first.Task {
			r.latest = tally
		}
	}
	if slices.ContainsFunc(all, func(j *Findings) bool { return j.Task != first.Task || j.Last != first.Last }) {
		return r.disagreement()
	}
	if first.Last {
		return r.report.finish(r.path, r.verticesPath, found)
	}
	return nil
}

func (r *Merger) disagreement() error {
	return fmt.Errorf(
		"%s: the workers see different files; give all of them the same input, and leave it unchanged while they load",
		r.path)
}

func (r *Merger) addFile(entries []*entry) (record.Tally, error) {
	name := entries[0].Name
	// The peers that looked at the head all have the same notes.
	r.report.notes(name, slices.MaxFunc(entries, func(a, b *entry) int {
		return cmp.Compare(len(a.Notes), len(b.Notes))
	}).Notes)
	stop := &entry{Reached: math.MaxUint64}
	for _, e := range entries {
		if e.Failure != "" && (stop.Failure == "" || e.Reached < stop.Reached) {
			stop = e
		}
	}
	total := joinPieces(entries, stop.Reached)
	if err := total.Failure(); err != nil {
		return total, inFile(name, err)
	}
	if stop.Failure != "" {
		return total, errors.New(stop.Failure)
	}
	r.report.tally(name, &total)
	return total, nil
}

// joinPieces returns the tally of a file, as far as its first failure or the given chunk.
func joinPieces(entries []*entry, end uint64) record.Tally {
	var (
		total  record.Tally
		pieces []piece
	)
	for _, e := range entries {
		total.Lines = max(total.Lines, e.LinesBefore)
		pieces = append(pieces, e.Pieces...)
	}
	if entries[0].ReadByAll && len(pieces) > 0 {
		whole := &pieces[0].Tally
		for i := range pieces {
			whole.Overlay(&pieces[i].Tally)
		}
		for _, e := range entries[1:] {
			whole.Skipped += e.SkippedAlone
		}
		pieces = pieces[:1]
	}
	slices.SortStableFunc(pieces, func(a, b piece) int { return cmp.Compare(a.First, b.First) })
	for i := 0; i < len(pieces) && pieces[i].First < end && total.Failure() == nil; i++ {
		total.Append(&pieces[i].Tally)
	}
	return total
}
