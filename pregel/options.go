package pregel

import (
	"slices"
	"time"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
)

// Option changes how a job is run, never its result. The zero value changes nothing.
type Option bsp.Option

func newOption(change func(*bsp.Env)) Option { return Option(bsp.NewOption(change)) }

// Threads sets the number of threads, up to 1,024. The default is one for each core.
func Threads(n int) Option { return newOption(func(env *bsp.Env) { env.Threads = n }) }

// MaxSupersteps fails the job with [ErrSuperstepLimit] if a program needs more than n supersteps.
// The default is no limit. To end early with a result, call [Master.Stop].
func MaxSupersteps(n int) Option { return newOption(func(env *bsp.Env) { env.MaxSupersteps = n }) }

// SuperstepStats describes a superstep that has ended.
type SuperstepStats struct {
	Phase     string
	Superstep int
	// Active counts the vertices, or partitions, that ran, and Messages what they sent.
	Active, Messages int64
}

// OnSuperstep calls observe after every superstep. The job waits for it.
func OnSuperstep(observe func(SuperstepStats)) Option {
	return newOption(func(env *bsp.Env) {
		env.Observers = append(env.Observers, func(s bsp.Superstep) { observe(SuperstepStats{s.Phase, s.Number, s.Active, s.Messages}) })
	})
}

// OnProgress passes on what partition programs report with [Thread.Progress]. Many threads call
// observe at once.
func OnProgress(observe func(done, total int64)) Option {
	return newOption(func(env *bsp.Env) { env.Progress = observe })
}

// OnWarning calls warn with each warning: the job's own from [Driver.Warn], and the engine's about mistakes that
// would change the result on a cluster. The default is the default logger of log/slog.
func OnWarning(warn func(message string)) Option {
	return newOption(func(env *bsp.Env) { env.Warn = warn })
}

// Stats describes the work of a job.
type Stats struct {
	Supersteps int
	// Messages are counted before combining.
	Messages int64
	// NetworkBytes is the encoded size of the messages between partitions.
	NetworkBytes int64
	// GatheredBytes is that of what partitions have told the master's aggregators, and BroadcastBytes
	// that of the totals and broadcasts that it has sent to them.
	GatheredBytes, BroadcastBytes int64
	// Phases are in order of first appearance; those of one name are added up.
	Phases []PhaseStats
	// Reported has the last value of each number that the job has reported.
	Reported map[string]float64
}

// PhaseStats describes the work of the phases with one name.
type PhaseStats struct {
	Name       string
	Duration   time.Duration
	Supersteps int
	Messages   int64
}

// RecordStats adds the work of the job to stats, even if it fails.
func RecordStats(stats *Stats) Option {
	return newOption(func(env *bsp.Env) {
		env.PhaseObservers = append(env.PhaseObservers, stats.add)
		env.ValueObservers = append(env.ValueObservers, stats.report)
	})
}

func (s *Stats) report(name string, value float64) {
	if s.Reported == nil {
		s.Reported = map[string]float64{}
	}
	s.Reported[name] = value
}

func (s *Stats) add(p bsp.Phase) {
	s.Supersteps += p.Supersteps
	s.Messages += p.Messages
	s.NetworkBytes += p.NetworkBytes
	s.GatheredBytes += p.GatheredBytes
	s.BroadcastBytes += p.BroadcastBytes
	i := slices.IndexFunc(s.Phases, func(known PhaseStats) bool { return known.Name == p.Name })
	if i < 0 {
		i = len(s.Phases)
		s.Phases = append(s.Phases, PhaseStats{Name: p.Name})
	}
	s.Phases[i].Duration += p.Duration
	s.Phases[i].Supersteps += p.Supersteps
	s.Phases[i].Messages += p.Messages
}
