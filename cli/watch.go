package cli

import (
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"

	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/pregel"
)

// numbersOnLine is how many reported numbers the progress line has room for.
const numbersOnLine = 3

// watchOptions returns the options by which the user watches an embedded job: its log, trace, metrics and progress.
func (in *invocation) watchOptions(program string) []pregel.Option {
	identify := bsp.NewOption(func(env *bsp.Env) { env.Job, env.Program = process.NewID(), program })
	options := []pregel.Option{
		pregel.Option(identify), pregel.LogTo(in.programLogger()), pregel.TraceVertex(in.tracedVertex, in.showTrace),
	}
	if in.engineMetrics != nil {
		options = append(options, pregel.Option(in.engineMetrics.Option()))
	}
	if show := in.showing("computing"); in.display != nil {
		line := &progressLine{numbers: map[string]float64{}}
		showSuperstep := func(s pregel.SuperstepStats) {
			line.setSuperstep(s)
			in.display.Update(line.String, 0, 0)
		}
		options = append(options, pregel.OnSuperstep(showSuperstep), pregel.OnReport(line.report), pregel.OnProgress(show))
	}
	return options
}

// programLevel is the least level that programs log at in this command's processes.
func (in *invocation) programLevel() slog.Level {
	if in.quiet {
		return slog.LevelError
	}
	return slog.LevelInfo
}

func (in *invocation) programLogger() *slog.Logger {
	if in.logger != nil {
		return in.logger
	}
	return slog.New(slog.NewTextHandler(besideProgress{in}, &slog.HandlerOptions{Level: in.programLevel()}))
}

// besideProgress writes to standard error with the progress line off the screen.
type besideProgress struct{ in *invocation }

func (b besideProgress) Write(text []byte) (n int, err error) {
	b.in.display.Aside(func() { n, err = b.in.stderr.Write(text) })
	return n, err
}

// showTrace ignores --quiet, since the trace was asked for.
func (in *invocation) showTrace(line string) { fmt.Fprintln(besideProgress{in}, "trace:", line) }

// progressLine is the caption of a running job. The job writes to it, and the display reads it when it draws.
type progressLine struct {
	mutex     sync.Mutex
	superstep pregel.SuperstepStats
	numbers   map[string]float64
}

func (l *progressLine) setSuperstep(s pregel.SuperstepStats) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.superstep = s
}

func (l *progressLine) report(name string, value float64) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if name != "converged" {
		l.numbers[name] = value
	}
}

func (l *progressLine) String() string {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	s := l.superstep
	text := fmt.Sprintf("%s: superstep %d, %d active", s.Phase, s.Superstep, s.Active)
	names := slices.Sorted(maps.Keys(l.numbers))
	for _, name := range names[:min(len(names), numbersOnLine)] {
		text += fmt.Sprintf(", %s %.6g", name, l.numbers[name])
	}
	return text
}
