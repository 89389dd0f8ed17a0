package shortest

import "math"

// label is the best way known to a place. The zero value is none.
type label struct {
	// score is greater for a lower cost.
	score uint64
	// via is the seed where the way begins, or the place before its end. At a seed both are the place itself.
	via Place
}

// scoreOf relies on floats from +0 to +Inf being in the order of their bits.
func scoreOf(cost float64) uint64 { return ^math.Float64bits(cost) }

func (l *label) cost() float64 { return math.Float64frombits(^l.score) }

const (
	pageSize  = 256
	pageBytes = 16 * pageSize
)

type page [pageSize]label

// labelTable has a label for each slot in each state, in pages that are made on demand, so that a search
// costs what it reaches.
type labelTable struct {
	slots int
	// layers has the pages of each state. used lists the entries that have one, and spare the pages of
	// earlier searches.
	layers [][]*page
	used   []**page
	spare  []*page
	// extra counts the bytes in use for states other than 0.
	extra int64
}

func (t *labelTable) layer(state uint32) []*page {
	if int(state) >= len(t.layers) {
		t.layers = append(t.layers, make([][]*page, int(state)+1-len(t.layers))...)
	}
	if t.layers[state] == nil {
		t.layers[state] = make([]*page, t.slots/pageSize+1)
		t.charge(state, 8*len(t.layers[state]))
	}
	return t.layers[state]
}

func (t *labelTable) charge(state uint32, bytes int) {
	if state > 0 {
		t.extra += int64(bytes)
	}
}

func (t *labelTable) at(slot, state uint32) *label { return t.in(t.layer(state), slot, state) }

func (t *labelTable) in(layer []*page, slot, state uint32) *label {
	p := layer[slot/pageSize]
	if p == nil {
		p = t.fill(&layer[slot/pageSize], state)
	}
	return &p[slot%pageSize]
}

func (t *labelTable) fill(entry **page, state uint32) *page {
	if last := len(t.spare) - 1; last < 0 {
		*entry = new(page)
	} else {
		*entry = t.spare[last]
		t.spare = t.spare[:last]
		**entry = page{}
	}
	t.used = append(t.used, entry)
	t.charge(state, pageBytes)
	return *entry
}

// peek is at for state 0, without making a page.
func (t *labelTable) peek(slot uint32) label {
	if p := t.layer(0)[slot/pageSize]; p != nil {
		return p[slot%pageSize]
	}
	return label{}
}

func (t *labelTable) reset() {
	for _, entry := range t.used {
		t.spare = append(t.spare, *entry)
		*entry = nil
	}
	t.used = t.used[:0]
	t.extra = 0
}
