package cli

import (
	"context"
	"io"
	"log/slog"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/app/settings"
	"github.com/superstep-graph/superstep/internal/dist/security"
	"github.com/superstep-graph/superstep/worker"
)

func (a *app) workerCommand() *cobra.Command {
	var (
		o            daemonOptions
		config       worker.Config
		memory       settings.Size
		drainTimeout time.Duration
		attached     bool
	)
	command := &cobra.Command{
		Use:   "worker --join GOSSIP_ADDR",
		Short: "Run a worker of a cluster",
		Long: "Run a worker of a cluster. " +
			"On SIGTERM it lets the running jobs move to the others, and then exits." + settingsHelp,
		Example:           "  superstep worker --join " + defaultGossip + " --memory 16GiB",
		Args:              exactly(),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(command *cobra.Command, _ []string) error {
			if err := a.settle(command, &o); err != nil {
				return err
			}
			if len(config.Join) == 0 {
				return usagef("worker needs --join, with the gossip address of the master")
			}
			config.Node = o.Node
			config.Programs = a.own
			config.MemoryBytes = collectWithin(int64(memory))
			if attached {
				config.DataRoots = everywhere()
				// The command that has started this worker shows what programs log, but of the rest only errors.
				config.ProgramLogger = config.Logger
				config.Logger = slog.New(slog.NewTextHandler(a.stderr, &slog.HandlerOptions{Level: slog.LevelError}))
				go func() {
					_, _ = io.Copy(io.Discard, a.stdin) // However it ends, the parent is gone.
					os.Exit(exitFailure)
				}()
			}
			return runWorker(command.Context(), config, drainTimeout)
		},
	}
	f := command.Flags()
	f.SortFlags = false
	f.StringSliceVar(&config.Join, "join", nil,
		"the gossip `address` of the master, or of any members; may be repeated")
	f.DurationVar(&config.JoinTimeout, "join-timeout", 0, "exit after this long without a master (default: never)")
	f.IntVar(&config.Threads, "threads", 0, "use `N` threads for jobs that do not say (default: all cores)")
	f.Var(&memory, "memory",
		"fail a job that needs more memory, such as 4GiB (default: 80% of the machine or container)")
	f.DurationVar(&drainTimeout, "drain-timeout", 25*time.Second, "exit this long after SIGTERM at the latest")
	f.BoolVar(&attached, "attached", false,
		"serve the parent process: read all that it can, and end with standard input")
	_ = f.MarkHidden("attached") // The flag exists.
	o.addFlags(command, "", "127.0.0.1:0")
	f.Lookup("listen").Usage += " (default: a free port on the host of --gossip)"
	return command
}

func runWorker(ctx context.Context, config worker.Config, drainTimeout time.Duration) error {
	w, err := worker.Start(config)
	if err != nil {
		return err
	}
	select {
	case <-w.Done():
	case <-ctx.Done():
		config.Logger.Info("draining")
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	return w.Drain(ctx)
}

// everywhere returns data roots that leave relative paths as they are, and refuse none.
func everywhere() []string {
	roots := []string{".", string(os.PathSeparator), security.AnyURL}
	for drive := 'A'; drive <= 'Z' && os.PathSeparator == '\\'; drive++ {
		if _, err := os.Stat(string(drive) + `:\`); err == nil {
			roots = append(roots, string(drive)+`:\`)
		}
	}
	return roots
}
