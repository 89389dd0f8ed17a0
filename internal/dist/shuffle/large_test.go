package shuffle

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
)

const maxFrame = 4_000_000

// writeSkewed writes enough edges for hubs to come first, and for arenas to leave the heap.
func writeSkewed(t *testing.T) Source {
	r := rand.New(rand.NewPCG(3, 4))
	vertex := func() int { return r.IntN(1 << r.IntN(16)) }
	files{"g": "source target weight\n" + lines(1<<20, func(i int) string {
		return fmt.Sprint(vertex(), vertex(), i%3)
	})}.write(t)
	return Source{Path: "g"}
}

// checkFrames loads the source and fails if a frame, or the reports of all partitions, could be too large.
func checkFrames(t *testing.T, source Source) {
	const count = 2
	largest := 0
	c := cluster{sizes: defaultSizes, count: count}.tapped(func(peer int, frame []byte) []byte {
		largest = max(largest, len(frame))
		if peer < 0 {
			largest = max(largest, count*len(frame))
		}
		return frame
	})
	wantMatch(t, c.check(t, source).err, "^$")
	if largest > maxFrame || largest < maxFrame/10 {
		t.Errorf("the largest frame has %d bytes; the input should fill frames, up to %d", largest, maxFrame)
	}
}

func TestFramesAreBounded(t *testing.T) {
	t.Run("many edges", func(t *testing.T) { checkFrames(t, writeSkewed(t)) })
	t.Run("long names and labels", func(t *testing.T) {
		long := strings.Repeat("x", 10_000)
		files{"g": header + lines(1000, func(i int) string {
			return fmt.Sprintf("%s%d\t%[1]s%[2]d\t%[2]d%[1]s\t1", long, i)
		})}.write(t)
		checkFrames(t, Source{Path: "g"})
	})
}

func TestCancellationEndsAllCopiesAndUnmaps(t *testing.T) {
	source := writeSkewed(t)
	c := cluster{sizes: defaultSizes, count: 2}
	// The collector would unmap what the load forgets to.
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	var peak int64
	try := func(moment string, arm func(cancel func()) cluster) (finished bool) {
		runtime.GC()
		before := mem.Mapped()
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		_, errs, _ := arm(func() { peak = max(peak, mem.Mapped()-before); cancel() }).run(ctx, source)
		if left := mem.Mapped() - before; left > 0 {
			t.Errorf("%s: %d bytes are still mapped", moment, left)
		}
		if errs[0] == nil {
			return true
		}
		for i, err := range errs {
			// A copy may notice first that another has gone.
			if !errors.Is(err, context.Canceled) && !errors.Is(err, bsp.ErrOutOfStep) {
				t.Errorf("%s: copy %d ended with %v", moment, i, err)
			}
		}
		return false
	}

	if try("reading", func(cancel func()) cluster {
		reading := c
		reading.adjust = func(env *bsp.Env, _ *Source, options *Options) {
			options.Progress = func(done, total int64) {
				if env.Partition == 0 && done > total/2 {
					cancel()
				}
			}
		}
		return reading
	}) {
		t.Error("the load went on after it was cancelled")
	}
	for barrier, finished := 1, false; !finished; barrier += 2 {
		finished = try(fmt.Sprint("barrier ", barrier), func(cancel func()) cluster {
			passed := 0
			return c.tapped(func(peer int, frame []byte) []byte {
				if peer < 0 {
					passed++
					if passed == barrier {
						cancel()
					}
				}
				return frame
			})
		})
		if finished && barrier < 10 {
			t.Errorf("the load finished though it was cancelled at barrier %d", barrier)
		}
	}
	if peak == 0 && runtime.GOOS == "linux" {
		t.Error("the input is too small to map anything")
	}
}
