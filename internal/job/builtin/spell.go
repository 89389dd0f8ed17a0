package builtin

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/text/lex"
	"github.com/superstep-graph/superstep/programs/rpq"
)

// spellVertex quotes a name that would be ambiguous between spaces, or on which a terminal would act.
func spellVertex(name string) string {
	if name == "" || strings.ContainsFunc(name,
		func(r rune) bool { return r == ' ' || r == '"' || unicode.IsControl(r) }) {
		return lex.Quote(name)
	}
	return name
}

func spellVertices(e *rows.Encoder, format rows.Format, walk []string) {
	if format.HoldsJSON() {
		e.JSON(jsonList(walk))
		return
	}
	names := make([]string, len(walk))
	for i, name := range walk {
		names[i] = spellVertex(name)
	}
	e.Text(strings.Join(names, " "))
}

func jsonList(texts []string) []byte {
	list := []byte{'['}
	for i, text := range texts {
		if i > 0 {
			list = append(list, ',')
		}
		list = rows.AppendJSON(list, text)
	}
	return append(list, ']')
}

// spellWalk separates vertices and labels by spaces.
func spellWalk(text []byte, w rpq.Witness) []byte {
	text = append(text, spellVertex(w.Source)...)
	for _, step := range w.Steps {
		text = fmt.Appendf(text, " %s %s",
			pathexpr.FormatStep([]string{step.Label}, false, step.Backward), spellVertex(step.Vertex))
	}
	return text
}

func spellWalkAsJSON(text []byte, w rpq.Witness) []byte {
	text = rows.AppendJSON(append(text, '['), w.Source)
	for _, step := range w.Steps {
		if step.Backward {
			step.Label = "^" + step.Label
		}
		text = rows.AppendJSON(append(text, ','), step.Label)
		text = rows.AppendJSON(append(text, ','), step.Vertex)
	}
	return append(text, ']')
}
