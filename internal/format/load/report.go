package load

import (
	"errors"
	"fmt"
	"strings"

	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/format/load/source"
)

// maxWarningsAlike keeps a folder of many files from repeating one warning for each.
const maxWarningsAlike = 3

// reporter passes on warnings and progress. It needs no lock: progress comes from the thread that
// holds the queue of chunks, and warnings come before and after a scan.
type reporter struct {
	warn        func(message string)
	progress    func(done, total int64)
	done, total int64
	// entry is set in a peer, whose warnings wait there to be merged.
	entry *entry

	topics       map[string]int
	withheld     int64
	skipped      int64
	firstSkipped error
}

func (r *reporter) say(message string) {
	if r.warn != nil {
		r.warn(message)
	}
}

func (r *reporter) advance(bytes int) {
	r.done += int64(bytes)
	if r.progress == nil || bytes == 0 {
		return
	}
	if r.total > 0 {
		r.total = max(r.total, r.done)
	}
	r.progress(r.done, r.total)
}

func (r *reporter) notes(file string, notes []record.Note) {
	if r.entry != nil {
		r.entry.Notes = append(r.entry.Notes, notes...)
		return
	}
	if r.topics == nil {
		r.topics = map[string]int{}
	}
	for _, note := range notes {
		r.topics[note.Topic]++
		if r.topics[note.Topic] > maxWarningsAlike {
			r.withheld++
		} else {
			r.say(inFile(file, note).Error())
		}
	}
}

func (r *reporter) tally(file string, t *record.Tally) {
	r.notes(file, t.Warnings())
	if r.skipped == 0 && t.Skipped > 0 {
		r.firstSkipped = inFile(file, t.FirstSkipped())
	}
	r.skipped += t.Skipped
}

// rowsFound tells whether the graph's files and the vertex table had any rows. RDF files count apart:
// whether there were any, and whether they had triples.
type rowsFound struct{ Edges, Vertices, RDF, Triples bool }

func (f rowsFound) or(other rowsFound) rowsFound {
	return rowsFound{
		f.Edges || other.Edges, f.Vertices || other.Vertices, f.RDF || other.RDF, f.Triples || other.Triples,
	}
}

func (r *reporter) finish(path, verticesPath string, found rowsFound) error {
	if found.RDF && found.Edges {
		return fmt.Errorf("%s: some files are RDF, which drops repeated edges, and some are not; "+
			"choose one kind with a glob, or convert the others", path)
	}
	if !found.Edges && !found.Triples {
		r.say(source.File{Path: path}.Name() + ": there are no edges; the input is empty or has no rows")
	}
	if verticesPath != "" && !found.Vertices {
		r.say(source.File{Path: verticesPath}.Name() + ": there are no vertices; the table is empty or has no rows")
	}
	if r.withheld > 0 {
		r.say(fmt.Sprintf("left out %s of the same kinds about other files", record.Count(r.withheld, "warning")))
	}
	if r.skipped > 0 {
		r.say(fmt.Sprintf("skipped %s; the first is %v", record.Count(r.skipped, "bad line"), r.firstSkipped))
	}
	return nil
}

// inFile puts FILE: or FILE:LINE: before an error.
func inFile(file string, err error) error {
	if note, ok := errors.AsType[record.Note](err); ok && note.Line > 0 {
		return fmt.Errorf("%s:%d: %w", file, note.Line, err)
	}
	if strings.HasPrefix(err.Error(), file+":") {
		return err
	}
	return fmt.Errorf("%s: %w", file, err)
}
