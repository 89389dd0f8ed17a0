package barrier

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
)

// In the oracle every partition passes every barrier. With sleep allowed, each must still hear the
// same verdicts in order, and be awake at every step in which it has something to do.
func TestSleepersMissNothing(t *testing.T) {
	for seed := range uint64(2000) {
		r := rand.New(rand.NewPCG(seed, 0))
		n := 1 + r.IntN(5)
		quiet := 1 + r.IntN(400)
		b := New(n)
		heard := make([]int, n)
		awake := make([]bool, n)
		for p := range awake {
			awake[p] = true
		}
		busy := make([]bool, n)
		for step := range 1 + r.IntN(600) {
			frames := make([]int, n)
			for _, p := range r.Perm(n) {
				if !awake[p] {
					continue
				}
				if b.Still() {
					t.Fatalf("seed %d: still while partition %d works", seed, p)
				}
				a := &Arrival{Step: uint64(heard[p]), Report: []byte{byte(p)}, Idle: r.IntN(4) > 0}
				for range r.IntN(3) {
					sent := Frames{r.IntN(n), 1 + r.IntN(3)}
					a.Sent = append(a.Sent, sent)
					frames[sent.To] += sent.Count
				}
				if err := b.Arrive(p, a); err != nil {
					t.Fatalf("seed %d: %v", seed, err)
				}
				busy[p] = !a.Idle
			}
			reports, err := b.Reports()
			if err != nil || !b.Still() {
				t.Fatalf("seed %d: all have arrived, but %v", seed, err)
			}
			for p, report := range reports {
				if (report != nil) != awake[p] {
					t.Fatalf("seed %d: partition %d has report %v", seed, p, report)
				}
			}
			routine := r.IntN(quiet) > 0
			clear(awake)
			wakes, _ := b.Release(fmt.Append(nil, step), routine)
			for _, wake := range wakes {
				p := wake.Partition
				for _, verdict := range wake.Verdicts {
					if string(verdict) != fmt.Sprint(heard[p]) {
						t.Fatalf("seed %d: partition %d hears %s for step %d", seed, p, verdict, heard[p])
					}
					heard[p]++
				}
				awake[p] = true
				if heard[p] != step+1 || wake.Frames != frames[p] {
					t.Fatalf("seed %d: step %d: %+v, want %d frames", seed, step, wake, frames[p])
				}
			}
			for p := range n {
				if needed := busy[p] || frames[p] > 0 || !routine ||
					step+1-heard[p] >= maxBacklog; needed && !awake[p] {
					t.Fatalf("seed %d: partition %d sleeps through step %d", seed, p, step)
				}
			}
		}
	}
}

func TestOnlyTheBusyAreWoken(t *testing.T) {
	b := New(3)
	err := errors.Join(b.Arrive(0, &Arrival{Idle: true, Sent: []Frames{{2, 1}}}), b.Arrive(1, &Arrival{Idle: true}),
		b.Arrive(2, &Arrival{Idle: true}))
	if wakes, _ := b.Release(nil, true); err != nil || len(wakes) != 1 || wakes[0].Partition != 2 ||
		wakes[0].Relay != nil {
		t.Fatalf("woke %+v, %v", wakes, err)
	}
}

func TestRelay(t *testing.T) {
	b := New(2)
	b.Relays = true
	err := errors.Join(b.Arrive(0, &Arrival{}), b.Arrive(1, &Arrival{Idle: true}))
	if wakes, _ := b.Release([]byte("v0"), true); err != nil || len(wakes) != 1 || wakes[0].Relay == nil {
		t.Fatalf("woke %+v, %v", wakes, err)
	}
	if err := b.Arrive(1, &Arrival{Step: 3, Report: []byte("r3"),
		Relayed: [][]byte{[]byte("r1"), []byte("r2")}}); err != nil {
		t.Fatal(err)
	}
	var transcript string
	for step := 1; b.Still(); step++ {
		reports, _ := b.Reports()
		transcript += fmt.Sprintf("%s %v;", reports, b.Lagging())
		wakes, _ := b.Release(fmt.Append(nil, "v", step), true)
		for _, w := range wakes {
			transcript += fmt.Sprintf(" %d from %d: %s %v;", w.Partition, w.First, w.Verdicts, w.Relay)
		}
	}
	want := "[r1] true;[r2] true;[ r3] true; 0 from 1: [v1 v2 v3] <nil>; 1 from 0: [v0 v1 v2 v3] <nil>;"
	if transcript != want || b.Lagging() {
		t.Errorf("got  %s\nwant %s", transcript, want)
	}
	if b.Arrive(0, &Arrival{Step: 5, Relayed: [][]byte{nil}}) == nil {
		t.Error("a relay that nobody was allowed to begin")
	}
}

func TestRefusesWhatCannotBe(t *testing.T) {
	b := New(2)
	if err := b.Arrive(0, &Arrival{}); err != nil {
		t.Fatal(err)
	}
	for name, err := range map[string]error{
		"twice":           b.Arrive(0, &Arrival{}),
		"unknown":         b.Arrive(2, &Arrival{}),
		"another step":    b.Arrive(1, &Arrival{Step: 1}),
		"frames for none": b.Arrive(1, &Arrival{Sent: []Frames{{-1, 1}}}),
		"fewer than none": b.Arrive(1, &Arrival{Sent: []Frames{{0, -1}}}),
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	if err := b.Finish(1); err != nil {
		t.Fatal(err)
	}
	if _, err := b.Reports(); !errors.Is(err, bsp.ErrOutOfStep) || b.Finished() {
		t.Fatalf("one waits and one has finished: %v", err)
	}
}
