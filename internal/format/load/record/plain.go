package record

import (
	"encoding/binary"
	"math/bits"
)

const (
	lowBits  = 0x0101010101010101
	highBits = 0x8080808080808080
)

// plainSplitter is the fast path. It reads eight bytes at a time, as one word (SIMD within a register), and only rows
// that have the right width and no quotes or padding. For those it agrees with Dialect.Split.
type plainSplitter struct {
	// separators holds the separator in each byte.
	separators uint64
	// suspectBits is highBits while bytes beyond ASCII need a closer look, and else zero.
	suspectBits uint64
	// A row that starts with such a byte may be a comment, padded, or blank.
	oddStart [256]bool
	// Blanks allows no empty cells, and takes a tab too.
	minCellSize    int
	otherSeparator byte
}

func newPlainSplitter(d Dialect) plainSplitter {
	p := plainSplitter{separators: lowBits * uint64(d.Separator), otherSeparator: d.Separator}
	if d.Separator == Blanks {
		p.minCellSize, p.otherSeparator = 1, '\t'
	}
	for _, c := range []byte(d.Comments + byteOrderMark[:1] + "\r\n") {
		p.oddStart[c] = true
	}
	p.oddStart[d.Separator] = true
	return p
}

// newCells leaves room after the cells, so that no two threads write to one cache line.
func newCells(width int) [][]byte { return make([][]byte, width, width+6) }

// split fills cells from the row at start, and returns where it ends and the next begins.
// It returns zeros for a row that is not plain.
func (p *plainSplitter) split(text []byte, start int, cells [][]byte) (end, next int) {
	if p.oddStart[text[start]] {
		return 0, 0
	}
	separators, suspectBits := p.separators, p.suspectBits
	n, cellStart := 0, start
	// The margin leaves one byte to look at after each word.
	for at := start; at+8 < len(text); {
		word := binary.LittleEndian.Uint64(text[at : at+8])
		equal := word ^ separators
		// The lowest bit set marks the first separator, control character, space, ! or quote.
		stops := ((word-lowBits*('"'+1))&^word|(equal-lowBits)&^equal)&highBits | word&suspectBits
		if stops == 0 {
			at += 8
			continue
		}
		at += bits.TrailingZeros64(stops) >> 3
		switch c := text[at]; {
		case c == byte(separators) || c == p.otherSeparator:
			if n+1 >= len(cells) || at-cellStart < p.minCellSize {
				return 0, 0
			}
			cells[n] = text[cellStart:at]
			n, cellStart = n+1, at+1
		case c == '\n' || c == '\r':
			if n+1 != len(cells) || at-cellStart < p.minCellSize || at-start > MaxSize {
				return 0, 0
			}
			cells[n] = text[cellStart:at]
			if c == '\r' && text[at+1] == '\n' {
				return at, at + 2
			}
			return at, at + 1
		case c == ' ':
			if after := text[at+1]; at == cellStart || after < ' ' || after == byte(separators) {
				return 0, 0
			}
		case c != '!':
			return 0, 0
		}
		at++
	}
	return 0, 0
}
