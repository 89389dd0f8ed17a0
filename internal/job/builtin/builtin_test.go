package builtin

import (
	"bytes"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

func TestSwitchesAreTrueOrFalse(t *testing.T) {
	programs, _ := With(nil)
	for _, program := range programs.All {
		for _, name := range slices.DeleteFunc(slices.Clone(switches), func(name string) bool {
			return !program.Takes(name)
		}) {
			for _, values := range [][]string{{"no"}, {"0"}, {"true", "false"}} {
				args := task.Args{name: values}
				for _, param := range program.Params {
					if param.Required {
						args[param.Name] = []string{"a"}
					}
				}
				if _, err := program.Bind(args); err == nil || !strings.Contains(err.Error(), name) {
					t.Errorf("%s with %s=%v: got %v", program.Name, name, values, err)
				}
			}
		}
	}
}

func TestMatchIsLocalUpToTheLimit(t *testing.T) {
	for patterns, want := range map[int]bool{maxLocalPatterns: true, maxLocalPatterns + 1: false} {
		text := "ASK {"
		for i := range patterns {
			text += " v p ?x" + strings.Repeat("x", i) + " ."
		}
		if got := (settings{}).localizeMatch(text+" }")(&store.Catalog{}) != nil; got != want {
			t.Errorf("%d patterns: local is %v", patterns, got)
		}
	}
}

func FuzzPrefixes(f *testing.F) {
	f.Add("ex:=<http://example.org/>")
	f.Add("::=<<a=b>>")
	f.Fuzz(func(t *testing.T, pair string) {
		want, _ := ParsePrefixes([]string{pair})
		if got, err := ParsePrefixes(SpellPrefixes(want)); err != nil || !maps.Equal(got, want) {
			t.Errorf("%v reads back as %v, %v", want, got, err)
		}
	})
}

// FuzzResultReader checks that it does not matter where the bytes are cut.
func FuzzResultReader(f *testing.F) {
	edge := append(make([]byte, 8), 1, 0, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 'a', 'b')
	f.Add(bytes.Repeat(edge, 2), uint8(6))
	f.Add(bytes.Repeat([]byte{0xff}, 30), uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, size uint8) {
		var whole, pieces ResultReader
		_, _ = whole.Write(data)
		for piece := range slices.Chunk(data, int(size)+1) {
			_, _ = pieces.Write(piece)
		}
		if got, want := slices.Collect(pieces.Graph().Edges()), slices.Collect(whole.Graph().Edges()); !reflect.DeepEqual(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}
