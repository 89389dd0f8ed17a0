package timeline

import (
	"reflect"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
)

func TestSumsSurviveInBoundedRoom(t *testing.T) {
	for _, run := range []int{1, 3, 100_000} {
		var line Timeline
		for i := range 100_000 {
			phase := []string{"a", "b"}[i/run%2]
			line.Add(bsp.Superstep{Phase: phase, Duration: time.Second, Active: 2, Messages: int64(i)})
			if i == 299 && len(line.Points()) != 300 {
				t.Fatalf("a short job has %d points for 300 supersteps", len(line.Points()))
			}
		}
		var sum Point
		for _, p := range line.Points() {
			sum = join(sum, p)
		}
		sum.Phase = ""
		want := Point{"", 100_000, 100_000, 200_000, 99_999 * 50_000, nil}
		if !reflect.DeepEqual(sum, want) || len(line.Points()) > maxPoints {
			t.Errorf("phases of %d: %d points add up to %+v", run, len(line.Points()), sum)
		}
	}
}

func TestAPointHasTheLastNumberOfItsSupersteps(t *testing.T) {
	var line Timeline
	line.Report("early", 7)
	for i := range 5000 {
		line.Add(bsp.Superstep{Number: i})
		line.Report("count", float64(i+1))
	}
	supersteps := 0
	for _, p := range line.Points() {
		supersteps += p.Supersteps
		if p.Reported["count"] != float64(supersteps) {
			t.Fatalf("after %d supersteps: %v", supersteps, p.Reported)
		}
	}
	if first := line.Points()[0].Reported; first["early"] != 7 {
		t.Errorf("the first point has %v", first)
	}
}
