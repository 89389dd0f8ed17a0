package record

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
)

// Cut returns the length of the whole records at the start of text, which more text may follow.
func (d Dialect) Cut(text []byte) int {
	end := len(bytes.TrimSuffix(text, []byte("\r")))
	for end > 0 && !isLineEnd(text[end-1]) {
		end--
	}
	if d.NoQuotes || !d.mayEndInQuotes(text[:end]) {
		return end
	}
	var r Record
	for at := 0; ; at += r.Size {
		d.Split(text[at:], &r)
		if r.open {
			return at
		}
	}
}

// mayEndInQuotes spares nearly all text a pass from its start. Within a quoted cell quotes come in
// pairs, so the cell is still open only if the last odd run of quotes stands at the start of a cell.
func (d Dialect) mayEndInQuotes(text []byte) bool {
	if bytes.IndexByte(text, '"') < 0 {
		return false
	}
	for len(text) > 0 {
		end := bytes.LastIndexByte(text, '"') + 1
		text = bytes.TrimRight(text[:end], `"`)
		if (end-len(text))%2 == 0 {
			continue
		}
		if len(text) == 0 {
			return true
		}
		before := text[len(text)-1]
		return before == d.Separator || before <= ' ' || bytes.HasSuffix(text, []byte(byteOrderMark))
	}
	return false
}

// TrimEnd drops the Ctrl-Z with which DOS programs end a file.
func TrimEnd(text []byte) []byte { return bytes.TrimSuffix(text, []byte(controlZ)) }

// Fill reads until buffer is size bytes long or there is an error.
func Fill(r io.Reader, buffer []byte, size int) ([]byte, error) {
	buffer = slices.Grow(buffer, max(size-len(buffer), 0))
	for len(buffer) < size {
		n, err := r.Read(buffer[len(buffer):size])
		buffer = buffer[:len(buffer)+n]
		if err != nil {
			return buffer, err
		}
	}
	return buffer, nil
}

// NewLineScanner returns a scanner for lines of up to limit bytes with their ends.
func NewLineScanner(text io.Reader, limit int) *bufio.Scanner {
	lines := bufio.NewScanner(filling{text})
	lines.Buffer(make([]byte, min(limit, bufio.MaxScanTokenSize)), limit)
	return lines
}

// filling reads as much as is asked, since a scanner searches a line from its start after every read.
type filling struct{ io.Reader }

func (f filling) Read(p []byte) (int, error) {
	filled, err := Fill(f.Reader, p[:0], len(p))
	return len(filled), err
}

// Chunker divides text into chunks of whole records.
type Chunker struct {
	Text    io.Reader
	Dialect Dialect
	// Size is the usual length of a chunk. A long record makes for a longer one.
	Size int
	// MaxLine is as in Syntax.
	MaxLine int

	rest []byte
	err  error
}

// Next returns the next chunk in the memory of buffer, or io.EOF. If reading fails, the records
// that were whole by then come before the error.
func (c *Chunker) Next(buffer []byte) ([]byte, error) {
	if c.err != nil {
		return nil, c.err
	}
	buffer = append(buffer[:0], c.rest...)
	for size := c.Size; ; size *= 2 {
		buffer, c.err = Fill(c.Text, buffer, size)
		if errors.Is(c.err, io.EOF) {
			return TrimEnd(buffer), nil
		}
		if end := c.Dialect.Cut(buffer); end > 0 || c.err != nil {
			c.rest = append(c.rest[:0], buffer[end:]...)
			return buffer[:end], nil
		}
		// Even allowing for the search for a closing quote, the scanner will find this record too long.
		if len(buffer) > max(2*MaxSize, c.MaxLine)+1 {
			c.err = io.EOF
			return buffer, nil
		}
	}
}
