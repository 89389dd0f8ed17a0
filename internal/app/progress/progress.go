// Package progress shows one line about long work on a terminal.
package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/superstep-graph/superstep/internal/text/terminal"
)

const (
	// Work that ends sooner than this shows nothing.
	delay   = 500 * time.Millisecond
	refresh = 120 * time.Millisecond
)

// Display shows the stage that the work is in. Its methods do nothing on a nil Display, and any
// goroutine may call them.
type Display struct {
	out   io.Writer
	began time.Time

	mutex       sync.Mutex
	caption     func() string
	done, total int64
	timer       *time.Timer
	container   *mpb.Progress
	bar         *mpb.Bar
	closed      bool

	// shown is the caption, apart from mutex since the library reads it while being called.
	shownMutex sync.Mutex
	shown      string
	bounded    bool
}

// New returns a display on out, or nil if that is no terminal.
func New(out io.Writer) *Display {
	screen := terminal.File(out)
	if screen == nil || os.Getenv("TERM") == "dumb" {
		return nil
	}
	d := &Display{out: screen, began: time.Now(), caption: func() string { return "" }}
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.timer = time.AfterFunc(delay, d.draw)
	return d
}

// Update says what is being done, and how much of it. The total is 0 if it is unknown.
// caption is called only when the line is drawn.
func (d *Display) Update(caption func() string, done, total int64) {
	if d == nil {
		return
	}
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.caption = caption
	d.done = done
	d.total = total
}

func (d *Display) draw() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.closed {
		return
	}
	bounded := d.total > 0 && d.done < d.total
	if d.bar != nil && bounded != d.bounded {
		d.erase()
	}
	var caption strings.Builder
	_, _ = fmt.Fprint(terminal.Escaping(&caption), d.caption())
	d.shownMutex.Lock()
	d.shown = caption.String() + "  " + time.Since(d.began).Round(time.Second).String() + " "
	d.shownMutex.Unlock()
	if d.bar == nil {
		d.open(bounded)
	}
	d.bar.SetTotal(d.total, false)
	d.bar.SetCurrent(d.done)
	d.timer.Reset(refresh)
}

func (d *Display) open(bounded bool) {
	d.bounded = bounded
	d.container = mpb.New(mpb.WithOutput(d.out), mpb.WithWidth(30), mpb.WithRefreshRate(refresh))
	caption := mpb.PrependDecorators(decor.Any(func(decor.Statistics) string {
		d.shownMutex.Lock()
		defer d.shownMutex.Unlock()
		return d.shown
	}))
	if bounded {
		d.bar = d.container.AddBar(0, caption, mpb.AppendDecorators(decor.Percentage()))
	} else {
		d.bar = d.container.New(0, mpb.SpinnerStyle().PositionLeft(), caption)
	}
}

func (d *Display) erase() {
	if d.bar != nil {
		d.bar.Abort(true)
		d.container.Wait()
		d.bar = nil
	}
}

// Aside runs write with the line off the screen.
func (d *Display) Aside(write func()) {
	if d != nil {
		d.mutex.Lock()
		defer d.mutex.Unlock()
		d.erase()
	}
	write()
}

// Close erases the line for good.
func (d *Display) Close() {
	if d != nil {
		d.Aside(func() {
			d.closed = true
			d.timer.Stop()
		})
	}
}
