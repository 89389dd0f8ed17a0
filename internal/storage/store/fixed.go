package store

import (
	"bytes"

	"github.com/superstep-graph/superstep/internal/base/mem"
)

// LongText is the length beyond which AddFixed knows a text by its address.
const LongText = 1 << 10

// Fixed returns a text as AddFixed needs it, from a buffer that will be used again.
func Fixed(text []byte) []byte {
	if len(text) > LongText {
		return bytes.Clone(text)
	}
	return text
}

// TextAddress tells texts apart without reading them.
type TextAddress struct {
	start  *byte
	length int
}

// AddressOf takes a text that is not empty.
func AddressOf(text []byte) TextAddress { return TextAddress{&text[0], len(text)} }

type fixedText struct {
	isSource, owned, isLabel bool
	number                   uint32
	code                     uint16
}

func (w *EdgeWriter) fixedText(text []byte) *fixedText {
	if w.fixed == nil {
		w.fixed = map[TextAddress]*fixedText{}
	}
	at := AddressOf(text)
	if w.fixed[at] == nil {
		w.fixed[at] = &fixedText{}
	}
	return w.fixed[at]
}

// AddFixed is Add for a format that spells a source or a label once for many edges. If one is longer
// than LongText, it must never change, and is read once for each block.
func (w *EdgeWriter) AddFixed(source, label, target []byte, weight float64) {
	if !w.addFixedSource(source) {
		return
	}
	w.names.Add(target)
	if len(label) <= LongText {
		w.finishEdge(w.code(label), weight)
		return
	}
	t := w.fixedText(label)
	if !t.isLabel {
		t.isLabel = true
		t.code = w.code(label)
	}
	w.finishEdge(t.code, weight)
}

func (w *EdgeWriter) addFixedSource(source []byte) (owned bool) {
	if len(source) <= LongText {
		owned = w.owns == nil || w.owns(mem.String(source))
		if owned {
			w.names.Add(source)
		}
		return owned
	}
	t := w.fixedText(source)
	if !t.isSource {
		t.isSource = true
		t.owned = w.owns == nil || w.owns(mem.String(source))
		if t.owned {
			t.number = w.draft.names.Number(source)
		}
	}
	if t.owned {
		w.names.AddNumber(t.number)
	}
	return t.owned
}
