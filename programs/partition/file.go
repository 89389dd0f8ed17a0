package partition

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/format/assignment"
	"github.com/superstep-graph/superstep/pregel"
)

// File reads the parts from a file that every partition can open. It has either rows of vertex and
// part, in TSV, CSV or JSON Lines, or as gpmetis writes it one part on each line, for the vertices in
// name order. Each vertex must be listed once, with a part below parts. Errors start with FILE:LINE.
func File(path string, parts int) pregel.Job[*pregel.Values[int]] {
	return method(parts, func(d *pregel.Driver) (*pregel.Values[int], error) {
		r := reading{path: path, parts: parts}
		totals, err := runReading(d, r, sniffing{r})
		if err != nil {
			return nil, err
		}
		r.result = pregel.NewValues[int](d)
		if hasNames.Get(totals) {
			_, err = runReading(d, r, readingByName{r})
			return r.result, err
		}
		ranks, err := pregel.Ranks(d)
		if err == nil {
			_, err = runReading(d, r, readingByRank{r, ranks})
		}
		return r.result, err
	})
}

// fileError is what is wrong with the file. Of all that the partitions find, the first counts.
type fileError struct {
	Line int64
	Text string
}

func firstFileError(a, b fileError) fileError {
	if a.Text == "" || b.Text != "" && cmp.Or(cmp.Compare(b.Line, a.Line), cmp.Compare(b.Text, a.Text)) < 0 {
		return b
	}
	return a
}

var (
	fileErrors              = pregel.NewAccumulator(pregel.Combine(firstFileError))
	hasNames                = pregel.NewAccumulator(pregel.Any[bool]())
	leastDigest, mostDigest = pregel.NewAccumulator(pregel.Min[uint64]()), pregel.NewAccumulator(pregel.Max[uint64]())
)

type reading struct {
	path   string
	parts  int
	result *pregel.Values[int]
}

func (reading) Globals() []pregel.Global {
	return []pregel.Global{fileErrors, hasNames, leastDigest, mostDigest}
}

func runReading[M any](d *pregel.Driver, r reading, program pregel.PartitionProgram[struct{}, M]) (pregel.Totals, error) {
	totals, err := pregel.RunPartitions(d, "read parts", program)
	switch {
	case err != nil:
	case fileErrors.Get(totals).Text != "":
		err = errors.New(fileErrors.Get(totals).Text)
	case leastDigest.Get(totals) < mostDigest.Get(totals):
		err = fmt.Errorf("%s: the workers see different files", r.path)
	}
	return totals, err
}

// withFile opens the file for read, and passes on what either has against it.
func (r reading) withFile(t *pregel.Thread, read func(*assignment.File) error) {
	ctx, cancel := untilInterrupted(t)
	defer cancel()
	file, err := assignment.Open(ctx, r.path, r.parts)
	if err != nil {
		fileErrors.Add(t, fileError{0, err.Error()})
		return
	}
	defer file.Close()
	if err := read(file); err != nil {
		fileErrors.Add(t, fileError{file.Progress(), err.Error()})
	}
	leastDigest.Add(t, file.Digest())
	mostDigest.Add(t, file.Digest())
}

type sniffing struct{ reading }

func (s sniffing) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	s.withFile(p.Thread, func(file *assignment.File) error {
		hasNames.Add(p, file.HasNames())
		return nil
	})
}

type readingByRank struct {
	reading
	ranks *pregel.Values[uint32]
}

func (r readingByRank) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	waiting := ownVertices(p.Thread)
	ranks := r.ranks.Local()
	slices.SortFunc(waiting, func(a, b pregel.Slot) int { return cmp.Compare(ranks[a], ranks[b]) })
	r.withFile(p.Thread, func(file *assignment.File) error {
		var rows int64
		err := file.Each(func(row assignment.Row) error {
			if rows == p.NumVertices() {
				return file.Errorf("there are more lines than the graph's %d vertices", rows)
			}
			if len(waiting) > 0 && int64(ranks[waiting[0]]) == rows {
				r.result.Local()[waiting[0]], waiting = row.Part, waiting[1:]
			}
			rows++
			return nil
		})
		if err == nil && rows < p.NumVertices() {
			return file.Errorf("the file ends after the parts of %d vertices, but the graph has %d", rows, p.NumVertices())
		}
		return err
	})
}

// readingByName has a hash decide which partition checks a name, in the graph and in the file. That
// one can then tell alone if it is missing, unknown or repeated.
type readingByName struct{ reading }

// partsRequest asks for the parts of some vertices, and comes back with them.
type partsRequest struct {
	From     int
	Vertices pregel.List[pregel.Slot]
	Names    []string
	Parts    pregel.List[int]
}

func checkerOf(t *pregel.Thread, name string) int {
	if t.Partitions() == 1 {
		return 0
	}
	return pregel.HashPartition(assignment.Essence(name), t.Partitions())
}

func (r readingByName) Compute(p *pregel.Partition[struct{}, partsRequest], inbox []partsRequest) {
	p.Halt()
	switch p.Superstep() {
	case 0:
		requests := make([]partsRequest, p.Partitions())
		for _, v := range ownVertices(p.Thread) {
			q := &requests[checkerOf(p.Thread, p.Name(v))]
			q.Vertices = append(q.Vertices, v)
			q.Names = append(q.Names, p.Name(v))
		}
		for peer, q := range requests {
			q.From = p.Partition()
			p.Send(peer, q)
		}
	case 1:
		r.withFile(p.Thread, func(file *assignment.File) error { return answer(p, file, inbox) })
	case 2:
		for _, q := range inbox {
			for i, v := range q.Vertices {
				r.result.Local()[v] = q.Parts[i]
			}
		}
	}
}

func answer(p *pregel.Partition[struct{}, partsRequest], file *assignment.File, requests []partsRequest) error {
	var names []string
	for _, q := range requests {
		names = append(names, q.Names...)
	}
	parts, err := file.PartsOf(names, func(name string) bool { return checkerOf(p.Thread, name) == p.Partition() })
	if err != nil {
		return err
	}
	for _, q := range requests {
		p.Send(q.From, partsRequest{Vertices: q.Vertices, Parts: parts[:len(q.Names)]})
		parts = parts[len(q.Names):]
	}
	return nil
}
