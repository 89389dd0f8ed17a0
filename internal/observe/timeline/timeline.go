// Package timeline keeps the course of a job for the HTTP API and the console: its supersteps and its memory.
package timeline

import (
	"maps"
	"sync"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
)

// maxPoints is about what a chart can show.
const maxPoints = 512

// Point has the sums of one superstep or, in a long job, of several in a row.
type Point struct {
	Phase      string  `json:"phase"`
	Supersteps int     `json:"supersteps"`
	Seconds    float64 `json:"seconds"`
	Active     int64   `json:"active"`
	Messages   int64   `json:"messages"`
	// Reported has the last value of each number that was reported after those supersteps.
	Reported cluster.Numbers `json:"reported,omitempty"`
}

// join names the sum after the phase that has taken longer.
func join(a, b Point) Point {
	if b.Seconds > a.Seconds {
		a.Phase = b.Phase
	}
	a.Supersteps += b.Supersteps
	a.Seconds += b.Seconds
	a.Active += b.Active
	a.Messages += b.Messages
	if a.Reported == nil {
		a.Reported = b.Reported
	} else {
		maps.Copy(a.Reported, b.Reported)
	}
	return a
}

// Timeline is the series of one job. The observer of its supersteps adds to it, and the HTTP API reads it. It is safe
// for concurrent use, and the zero value is empty.
//
// When it is full, neighbouring points are joined in pairs, and a new point takes twice as many supersteps as before.
// So there are at most maxPoints, their sums stay exact, and adding costs amortised constant time.
type Timeline struct {
	mutex  sync.Mutex
	points []Point
	// halvings counts how often points have been joined in pairs.
	halvings int
	// early has the numbers that were reported before the first superstep.
	early cluster.Numbers
}

// Add notes a superstep.
func (t *Timeline) Add(s bsp.Superstep) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	p := Point{s.Phase, 1, s.Duration.Seconds(), s.Active, s.Messages, t.early}
	t.early = nil
	last := len(t.points) - 1
	if last >= 0 && t.points[last].Phase == p.Phase && t.points[last].Supersteps < 1<<min(t.halvings, 30) {
		t.points[last] = join(t.points[last], p)
		return
	}
	if len(t.points) == maxPoints {
		for i := range maxPoints / 2 {
			t.points[i] = join(t.points[2*i], t.points[2*i+1])
		}
		t.points, t.halvings = t.points[:maxPoints/2], t.halvings+1
	}
	t.points = append(t.points, p)
}

// Report notes a number with the latest superstep, or with the first if none has ended.
func (t *Timeline) Report(name string, value float64) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	numbers := &t.early
	if len(t.points) > 0 {
		numbers = &t.points[len(t.points)-1].Reported
	}
	if *numbers == nil {
		*numbers = cluster.Numbers{}
	}
	(*numbers)[name] = value
}

// Observe has a job add its supersteps and its numbers.
func (t *Timeline) Observe(env *bsp.Env) {
	env.Observers = append(env.Observers, t.Add)
	env.ValueObservers = append(env.ValueObservers, t.Report)
}

// Points returns a copy.
func (t *Timeline) Points() []Point {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	points := append([]Point{}, t.points...)
	for i := range points {
		points[i].Reported = maps.Clone(points[i].Reported)
	}
	return points
}
