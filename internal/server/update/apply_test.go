package update_test

import (
	"slices"
	"testing"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/server/update"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

func TestUnusedPropertyHidesNoOther(t *testing.T) {
	var b graph.Builder
	b.SetProperty("a", "age", "1")
	g, err := b.Build()
	check(t, err)
	change := &update.Change{
		SetVertices: []update.Vertex{{Name: "a", Properties: map[string]string{"age": "", "Age": "2"}}},
	}
	after, err := update.Apply(t.Context(), &bsp.Env{Threads: 1}, (*store.Handle)(g).Part(), change)
	check(t, err)
	if got, _ := after.Property(0, "age"); got != "2" || !slices.Equal(g.PropertyNames(), []string{"age"}) {
		t.Errorf("got %q, and %v in the old version", got, g.PropertyNames())
	}
}

func TestPropertyTakesNoRoomForLaterVerticesWithoutIt(t *testing.T) {
	var b graph.Builder
	b.SetProperty("a", "age", "1")
	g, err := b.Build()
	check(t, err)
	change := &update.Change{SetVertices: []update.Vertex{
		{Name: "a", Properties: map[string]string{"age": "2"}},
		{Name: "b", Properties: map[string]string{"city": "Oslo"}},
		{Name: "c", Properties: map[string]string{"age": "", "city": ""}},
	}}
	after, err := update.Apply(t.Context(), &bsp.Env{Threads: 1}, (*store.Handle)(g).Part(), change)
	check(t, err)
	age, city := &after.Properties[0], &after.Properties[1]
	if age.Values.Len() != 1 || age.At(0) != "2" || city.Values.Len() != 2 || city.At(1) != "Oslo" {
		t.Errorf("got %+v", after.Properties)
	}
}
