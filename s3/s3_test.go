package s3_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/superstep-graph/superstep/internal/testkit/s3test"
	"github.com/superstep-graph/superstep/pregel/graph"
	_ "github.com/superstep-graph/superstep/s3"
)

func TestPartsOfADirectoryBucketAreReadInOrder(t *testing.T) {
	const bucket = "data--usw2-az1--x-s3"
	fake := s3test.StartDirectory(t, bucket)
	var want []string
	for part := range 5 {
		name := fmt.Sprint("v", part)
		fake.Put(fmt.Sprintf("g/part-%d.tsv", part), name+"\t"+name+"\n")
		want = append(want, name)
	}
	for _, key := range []string{"g", "g/", "g/part-*.tsv"} {
		g, err := graph.Load(t.Context(), fake.Location(bucket+"/"+key), graph.LoadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for v := range g.NumVertices() {
			got = append(got, g.Name(graph.ID(v)))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s has the vertices %q, want %q", key, got, want)
		}
	}
}
