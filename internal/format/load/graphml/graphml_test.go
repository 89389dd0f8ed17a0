package graphml

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/format/load/record"
)

// transcript is a sink that notes its calls.
type transcript []string

func (t *transcript) Weighted() { *t = append(*t, "weighted") }

func (t *transcript) Node(n Node) error {
	*t = append(*t, fmt.Sprintf("%s:%s %v", n.ID, n.Label, n.Properties))
	return nil
}

func (t *transcript) Edge(source, label, target string, weight float64) {
	*t = append(*t, fmt.Sprintf("%s -%s-> %s %g", source, label, target, weight))
}

func TestKeysDefaultsAndDirections(t *testing.T) {
	const text = `<graphml>
		<key id="k0" for="node" attr.name="label"/>
		<key id="k1" for="node" attr.name="age"/>
		<key id="k2" for="edge" attr.name="weight"><default>2</default></key>
		<key id="k3" for="edge" attr.name="label"/>
		<graph edgedefault="undirected">
			<node id="a"><data key="k0">Person</data><data key="k1">7</data></node>
			<edge source="a" target="b"/>
			<edge source="b" target="c" directed="true"><data key="k2">0.5</data><data key="k3">p</data></edge>
		</graph>
	</graphml>`
	var got transcript
	warnings, err := Read(strings.NewReader(text), nil, &got)
	want := transcript{"weighted", "a:Person [{age 7}]", "a --> b 2", "b --> a 2", "b -p-> c 0.5"}
	if err != nil || len(warnings) > 0 || !slices.Equal(got, want) {
		t.Errorf("got %q, %v, %v", got, warnings, err)
	}
}

func TestAMistakeHasItsLine(t *testing.T) {
	const text = "<graphml>\n<graph edgedefault='directed'>\n<edge source='a'/></graph></graphml>"
	_, err := Read(strings.NewReader(text), nil, new(transcript))
	if note, ok := errors.AsType[record.Note](err); !ok || note.Line != 3 || !strings.Contains(note.Text, "empty end") {
		t.Errorf("got %#v", err)
	}
}
