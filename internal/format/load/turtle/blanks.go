package turtle

import (
	"bytes"
	"strconv"
)

const (
	anonymous = "anon-"
	// maxRepeats keeps one long label in a file from making all others long.
	maxRepeats = 8
)

// blankLabels keeps the labels that are made for nodes without one apart from those that a file has.
// A made label is anonymous and a number, with anonymous repeated until it is unlike all written
// before the first. A later written label that starts as the made ones do gets one more. So a file
// without brackets, as convert writes it, keeps its labels.
type blankLabels struct {
	made uint64
	// repeats is the most with which a written label keeps its spelling.
	repeats int
}

func (b *blankLabels) next() uint64 {
	b.made++
	return b.made
}

func (b *blankLabels) appendMade(dst []byte, number uint64) []byte {
	for range b.repeats + 1 {
		dst = append(dst, anonymous...)
	}
	return strconv.AppendUint(dst, number, 10)
}

func (b *blankLabels) appendWritten(dst, label []byte) []byte {
	repeats := 0
	for bytes.HasPrefix(label[repeats*len(anonymous):], []byte(anonymous)) {
		repeats++
	}
	if b.made == 0 && repeats <= maxRepeats {
		b.repeats = max(b.repeats, repeats)
	}
	if repeats > b.repeats {
		dst = append(dst, anonymous...)
	}
	return append(dst, label...)
}
