package messages

import (
	"iter"

	"github.com/superstep-graph/superstep/internal/base/mem"
)

// blockLength is the number of entries in a full block.
const blockLength = 4096

// blockList is a list that grows by blocks from a pool. Full blocks are never copied, and later supersteps and
// phases use them again. A short list has one smaller block of its own.
type blockList[T any] struct {
	full [][]T
	open []T
}

func (l *blockList[T]) len() int { return len(l.full)*blockLength + len(l.open) }

func (l *blockList[T]) add(pool *mem.Pool[T], entry T) {
	if len(l.open) == cap(l.open) {
		l.grow(pool)
	}
	l.open = append(l.open, entry)
}

func (l *blockList[T]) grow(pool *mem.Pool[T]) {
	const leastBlock = 8
	if len(l.open) < blockLength {
		l.open = append(make([]T, 0, max(2*len(l.open), leastBlock)), l.open...)
		return
	}
	l.full = append(l.full, l.open)
	l.open = pool.Get(blockLength)[:0]
}

// between yields the entries from one position to another, in pieces.
func (l *blockList[T]) between(from, to int) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		for from < to {
			block := l.open
			if i := from / blockLength; i < len(l.full) {
				block = l.full[i]
			}
			piece := block[from%blockLength:]
			piece = piece[:min(len(piece), to-from)]
			if !yield(piece) {
				return
			}
			from += len(piece)
		}
	}
}

func (l *blockList[T]) reset(pool *mem.Pool[T]) {
	for _, block := range l.full {
		pool.Put(block)
	}
	clear(l.full)
	l.full = l.full[:0]
	l.open = l.open[:0]
}
