package record

import (
	"bufio"
	"errors"
	"io"
)

// Boundary returns the first position from at on where a record is certain to start, or else the
// size of text, which must start with a record. Certainty does not depend on at, so the readers of
// neighbouring ranges agree on where they meet.
//
// The start of a line is certain unless it may be in a quoted cell. As in mayEndInQuotes, the last
// odd run of quotes tells, and it must lie within MaxSize.
func (d Dialect) Boundary(text *io.SectionReader, at int64) (int64, error) {
	if at <= 0 || at >= text.Size() {
		return min(max(at, 0), text.Size()), nil
	}
	start := max(0, at-MaxSize-2)
	r := bufio.NewReaderSize(io.NewSectionReader(text, start, text.Size()-start), 64<<10)
	previous, beforeRun := byte('\n'), byte(0)
	var run, doubtfulUntil int64
	for position := start; ; position++ {
		c, err := r.ReadByte()
		if errors.Is(err, io.EOF) {
			return text.Size(), nil
		} else if err != nil {
			return 0, err
		}
		if position >= max(at, doubtfulUntil) && (previous == '\n' || previous == '\r' && c != '\n') {
			return position, nil
		}
		switch {
		case c == '"' && !d.NoQuotes:
			run++
			if run == 1 {
				beforeRun = previous
			}
		case run%2 == 0:
			run = 0
		case beforeRun == d.Separator || beforeRun <= ' ' || beforeRun == byteOrderMark[len(byteOrderMark)-1]:
			run, doubtfulUntil = 0, position-run+MaxSize
		default:
			run, doubtfulUntil = 0, 0
		}
		previous = c
	}
}
