package recursion

import (
	"fmt"
	"strings"

	"github.com/superstep-graph/superstep/internal/text/lex"
)

// maxLine cuts off a term whose shared operands, written out, would fill pages.
const maxLine = 2000

func (b *Builder) spellLabel(label Label) string {
	switch {
	case label == Bound:
		return "$l"
	case b.Labels[label].Keyword:
		return "@" + b.Labels[label].Text
	}
	return lex.QuoteInBraces(b.Labels[label].Text)
}

type spelling struct {
	*Builder
	text []byte
	// graph is the name of $g. If it is empty, a call is spelled as the marker of its function.
	graph string
}

func (b *Builder) spell(t *Term, graph string) string {
	s := spelling{Builder: b, graph: graph}
	s.term(t)
	if len(s.text) > maxLine {
		return strings.ToValidUTF8(string(s.text[:maxLine]), "") + "…"
	}
	return string(s.text)
}

func (s *spelling) write(items ...any) {
	for _, item := range items {
		if t, ok := item.(*Term); ok {
			s.term(t)
		} else {
			s.text = fmt.Append(s.text, item)
		}
	}
}

func (s *spelling) grouped(t *Term) {
	if t.Op == If || t.Op == Compose || len(t.Operands) > 1 {
		s.write("(", t, ")")
	} else {
		s.term(t)
	}
}

var (
	separators = map[Op]string{Union: " U ", And: " && ", Or: " || "}
	neutrals   = map[Op]string{Union: "{}", And: "true", Or: "false"}
)

func (s *spelling) term(t *Term) {
	if len(s.text) > maxLine {
		return
	}
	switch t.Op {
	case Edge:
		s.write("{", s.spellLabel(t.Label), ": ", t.Operands[0], "}")
	case Call:
		if s.graph == "" {
			s.write("&", t.Function.Name)
		} else {
			s.write(t.Function.Name, "(", s.graph, ")")
		}
	case If:
		s.write("if ", t.Operands[0], " then ")
		s.grouped(t.Operands[1])
		s.write(" else ", t.Operands[2])
	case Compose:
		s.write("let $x = ", t.Operands[1], " in ", s.spell(t.Operands[0], "$x"))
	case IsEmpty:
		s.write("isempty(", t.Operands[0], ")")
	case Not:
		s.write("!")
		s.grouped(t.Operands[0])
	default:
		for i, operand := range t.Operands {
			if i > 0 {
				s.write(separators[t.Op])
			}
			s.grouped(operand)
		}
		if len(t.Operands) == 0 {
			s.write(neutrals[t.Op])
		}
	}
}

// String spells the stages and their functions, in the form of a specification.
func (s *Spec) String() string {
	var stages []string
	for _, stage := range s.Stages {
		stages = append(stages, "("+s.spell(stage, "$db")+")")
	}
	var text strings.Builder
	fmt.Fprintf(&text, "main %s where\n", strings.Join(stages, " ∘ "))
	for _, f := range calledBy(nil, s.Stages...) {
		for _, rule := range s.shownRules(f) {
			fmt.Fprintf(&text, "  %s({%s: $g}) = %s\n", f.Name, s.spellLabel(rule.Label), s.spell(rule.Body, "$g"))
		}
	}
	return text.String()
}

func (b *Builder) shownRules(f *Function) []Rule {
	if f.Otherwise == b.Empty && len(f.Rules) > 0 {
		return f.Rules
	}
	return f.AllRules()
}

// Transitions spells, for each marker and label of a stage, the markers that the edge's target gets.
// Those behind a condition are followed by a question mark.
func (b *Builder) Transitions(stage *Term) string {
	return b.table(stage, "->", func(body *Term) string {
		var markers []string
		listed := map[*Term]bool{}
		for _, certain := range []bool{true, false} {
			Visit(body, map[*Term]bool{}, func(t *Term) bool {
				if t.Op == Call && !listed[t] {
					listed[t] = true
					markers = append(markers, "&"+t.Function.Name+map[bool]string{false: "?"}[certain])
				}
				return t.Op != IsEmpty && (t.Op != If || !certain)
			})
		}
		return "{" + strings.Join(markers, ", ") + "}"
	})
}

// Projections spells, for each marker and label of a stage, the graph that the edge becomes.
func (b *Builder) Projections(stage *Term) string {
	return b.table(stage, "=>", func(body *Term) string { return b.spell(body, "") })
}

func (b *Builder) table(stage *Term, arrow string, spell func(*Term) string) string {
	var text strings.Builder
	fmt.Fprintf(&text, "root %s %s\n", arrow, spell(stage))
	for _, f := range buildingFunctions(stage) {
		for _, rule := range b.shownRules(f) {
			fmt.Fprintf(&text, "&%s, %s %s %s\n", f.Name, b.spellLabel(rule.Label), arrow, spell(rule.Body))
		}
	}
	return text.String()
}

// Tuple spells a stage as one recursion, which computes all its functions at once.
func (b *Builder) Tuple(stage *Term) string {
	var markers []string
	for _, f := range buildingFunctions(stage) {
		markers = append(markers, "&"+f.Name)
	}
	return fmt.Sprintf("(%s) @ hom{%s}($db)\n", b.spell(stage, ""), strings.Join(markers, ", "))
}
