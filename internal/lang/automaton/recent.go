package automaton

import (
	"encoding/binary"
	"slices"
	"strings"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
)

// A server is asked the same few paths from many vertices, and compiling one takes longer than a
// small search. These bounds keep what is remembered to a few megabytes.
const maxRecent, maxKeyBytes, maxRecentSize = 256, 1024, 256

var recent, _ = lru.New[string, *Automaton](maxRecent) // It fails only for a size below one.

// Compile returns an automaton that accepts the paths which the expression matches.
func Compile(e *pathexpr.Expr) *Automaton {
	key := appendKey(make([]byte, 0, 128), e)
	if len(key) > maxKeyBytes {
		return construct(e)
	}
	if a, ok := recent.Get(string(key)); ok {
		return a.clone()
	}
	a := construct(e)
	if a.size() <= maxRecentSize {
		recent.Add(string(key), a.detached())
	}
	return a
}

// appendKey spells no two expressions alike.
func appendKey(key []byte, e *pathexpr.Expr) []byte {
	var flags int
	if e.Negated {
		flags |= 1
	}
	if e.Backward {
		flags |= 2
	}
	for _, n := range [...]int{int(e.Op), flags, e.Min, e.Max, len(e.Labels), len(e.Operands)} {
		key = binary.AppendVarint(key, int64(n))
	}
	for _, label := range e.Labels {
		key = append(binary.AppendUvarint(key, uint64(len(label))), label...)
	}
	for _, part := range e.Operands {
		key = appendKey(key, part)
	}
	return key
}

func (a *Automaton) size() (n int) {
	for _, state := range a.States {
		n += 1 + len(state.Free)
		for _, move := range state.Moves {
			n += 1 + len(move.Labels)
		}
	}
	return n
}

// clone shares only the labels.
func (a *Automaton) clone() *Automaton {
	states := slices.Clone(a.States)
	for i := range states {
		states[i].Moves, states[i].Free = slices.Clone(states[i].Moves), slices.Clone(states[i].Free)
	}
	return &Automaton{states}
}

// detached does not keep alive the query of which its labels are pieces.
func (a *Automaton) detached() *Automaton {
	a = a.clone()
	copies := map[string]string{}
	for _, state := range a.States {
		for i := range state.Moves {
			labels := slices.Clip(slices.Clone(state.Moves[i].Labels))
			for j, label := range labels {
				if copies[label] == "" {
					copies[label] = strings.Clone(label)
				}
				labels[j] = copies[label]
			}
			state.Moves[i].Labels = labels
		}
	}
	return a
}
