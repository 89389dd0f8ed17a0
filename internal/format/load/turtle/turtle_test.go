package turtle

import (
	"fmt"
	"strings"
	"testing"
)

// subjects returns the subject of each triple.
func subjects(text string) (names []string, err error) {
	t := Turtle{BufferSize: 1 << 16, Emit: func(subject, _, _ []byte) error {
		names = append(names, string(subject))
		return nil
	}}
	err = t.Read(strings.NewReader(text))
	return names, err
}

func TestTurtleLimits(t *testing.T) {
	defer func() { maxTerm = MaxSize }()
	maxTerm = 1 << 17
	for name, c := range map[string]struct {
		most int
		text func(size int) string
	}{
		"depth": {maxDepth, func(n int) string {
			return "<s> <p> " + strings.Repeat("(", n) + strings.Repeat(")", n) + "."
		}},
		"namespace": {maxNamespaceSize, func(n int) string { return "BASE <" + strings.Repeat("x", n) + ">" }},
		"term":      {maxTerm, func(n int) string { return "<s> <" + strings.Repeat("x", n-len("<>")) + "> <o> ." }},
		"prefixes": {maxPrefixes, func(n int) string {
			var text []byte
			for i := range n {
				text = fmt.Appendf(text, "@prefix p%d: <u:> .", i)
			}
			return string(text)
		}},
	} {
		if _, err := subjects(c.text(c.most)); err != nil {
			t.Errorf("%s at the limit: %v", name, err)
		}
		if _, err := subjects(c.text(c.most + 1)); err == nil || !strings.Contains(err.Error(), "the limit") {
			t.Errorf("%s over the limit: %v", name, err)
		}
	}
}

func labelWith(repeats int) string { return "_:" + strings.Repeat(anonymous, repeats) + "1" }

func TestLabelsStayWithoutBrackets(t *testing.T) {
	for repeats, want := range map[int]int{0: 0, 1: 1, maxRepeats: maxRepeats, maxRepeats + 1: maxRepeats + 2} {
		if got, err := subjects(labelWith(repeats) + " <p> <o> ."); err != nil || got[0] != labelWith(want) {
			t.Errorf("%s became %q, %v", labelWith(repeats), got, err)
		}
	}
}

func TestBlankNodesStayApartInAnyOrder(t *testing.T) {
	nodes := []string{"[]", labelWith(0), labelWith(1), labelWith(2), labelWith(maxRepeats), labelWith(maxRepeats + 1),
		labelWith(maxRepeats + 2)}
	var try func(written []string)
	try = func(written []string) {
		if len(written) < 4 {
			for _, node := range nodes {
				try(append(written, node))
			}
			return
		}
		got, err := subjects(strings.Join(written, " <p> <o> .") + " <p> <o> .")
		if err != nil {
			t.Fatal(err)
		}
		for i := range written {
			for j := range i {
				if same := written[i] == written[j] && written[i] != "[]"; same != (got[i] == got[j]) {
					t.Fatalf("%q became %q", written, got)
				}
			}
		}
	}
	try(nil)
}
