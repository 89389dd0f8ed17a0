package pregel

import (
	"log/slog"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
)

// LogTo sets the logger from which those of the job's programs derive. The default is that of log/slog.
func LogTo(logger *slog.Logger) Option {
	return newOption(func(env *bsp.Env) { env.Logger = logger })
}

// Logger returns the log of this process. Its lines carry the job and the program, if those have names, and on a
// worker the partition. Every copy of the job has its own, so a line of the job function appears once for each.
func (d *Driver) Logger() *slog.Logger { return d.loggerWith() }

// Logger is [Driver.Logger] with the phase and the superstep.
func (m *Master) Logger() *slog.Logger { return m.phase.loggerWith() }

// Logger is [Driver.Logger] with the phase and the superstep. Each call makes a logger, so call it only to log.
func (t *Thread) Logger() *slog.Logger { return t.phase.loggerWith() }

// Logger is [Driver.Logger] with the phase, the superstep and the vertex. Each call makes a logger, so call it only
// to log.
func (v *Vertex[V, M]) Logger() *slog.Logger {
	if v.part.Nameless() {
		return v.phase.loggerWith()
	}
	return v.phase.loggerWith("vertex", v.Name())
}

func (ph *phase) loggerWith(more ...any) *slog.Logger {
	return ph.driver.loggerWith(append([]any{"phase", ph.name, "superstep", ph.superstep}, more...)...)
}

func (d *Driver) loggerWith(more ...any) *slog.Logger {
	var attributes []any
	if d.env.Job != "" {
		attributes = append(attributes, "job", d.env.Job)
	}
	if d.env.Program != "" {
		attributes = append(attributes, "program", d.env.Program)
	}
	if d.env.Worker != nil {
		attributes = append(attributes, "partition", d.env.Partition)
	}
	logger := d.env.Logger
	if logger == nil {
		logger = slog.Default()
	}
	return logger.With(append(attributes, more...)...)
}
