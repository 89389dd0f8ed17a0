package progress

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"time"
)

func TestNothingIsShownWithoutATerminal(t *testing.T) {
	var out bytes.Buffer
	d := New(&out)
	d.Update(func() string { return "loading" }, 1, 2)
	d.Aside(func() { out.WriteString("warning") })
	d.Close()
	if d != nil || out.String() != "warning" {
		t.Errorf("got %v and %q", d, &out)
	}
}

func TestTheLineFollowsTheWork(t *testing.T) {
	// The test draws, and the timer does nothing.
	d := &Display{out: io.Discard, began: time.Now(), timer: time.AfterFunc(delay, func() {})}
	for _, total := range []int64{0, 10, 5} {
		d.Update(func() string { return "a\x1b[2J" }, 5, total)
		d.draw()
		if want := total > 5; d.bar == nil || d.bounded != want {
			t.Errorf("5 of %d is bounded: %t", total, d.bounded)
		}
	}
	if !strings.HasPrefix(d.shown, `a\u001b[2J  `) {
		t.Errorf("the caption is %q", d.shown)
	}
	d.Aside(func() {
		if d.bar != nil {
			t.Error("the line is in the way")
		}
	})
	d.Close()
	d.draw()
	if d.bar != nil {
		t.Error("the line is back after Close")
	}
}
