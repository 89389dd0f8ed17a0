package cli

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/master"
)

func (a *app) masterCommand() *cobra.Command {
	var o daemonOptions
	var config master.Config
	command := &cobra.Command{
		Use:   "master",
		Short: "Run the master of a cluster",
		Long: "Run the master of a cluster. " +
			"Workers join its gossip address, and clients use its HTTP address." + settingsHelp,
		Example: `  superstep master --state /shared/state --data-root /shared/graphs
  superstep worker --join ` + defaultGossip + `
  superstep run pagerank /shared/graphs/web.tsv --master ` + defaultListen,
		Args:              exactly(),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(command *cobra.Command, _ []string) error {
			if err := a.settle(command, &o); err != nil {
				return err
			}
			if min(config.MaxJobs, config.KeepJobs, config.MinWorkers) <= 0 ||
				min(config.CheckpointInterval, config.WorkerTimeout) <= 0 {
				return usagef("--max-jobs, --keep-jobs, --min-workers, --checkpoint-interval and " +
					"--worker-timeout must be above 0")
			}
			config.Node, config.Programs = o.Node, a.own
			m, err := master.Start(command.Context(), config)
			if err != nil {
				return err
			}
			select {
			case <-command.Context().Done():
			case <-m.Done():
			}
			return m.Close()
		},
	}
	f := command.Flags()
	f.SortFlags = false
	f.StringVar(&config.State, "state", "",
		"keep jobs, rows and checkpoints in this `folder` or s3:// URL, which the workers\n"+
			"must reach too (default: a temporary folder)")
	f.IntVar(&config.CheckpointEvery, "checkpoint-every", 0,
		"save a checkpoint every `N` supersteps, for jobs that do not say")
	f.DurationVar(&config.CheckpointInterval, "checkpoint-interval", time.Minute,
		"save any job that has run this long without a checkpoint")
	f.IntVar(&config.MaxJobs, "max-jobs", 1, "run up to `N` jobs at once")
	f.IntVar(&config.MinWorkers, "min-workers", 1, "start a job only when `N` workers have joined")
	f.DurationVar(&config.WorkerTimeout, "worker-timeout", time.Minute,
		"fail a job that has waited this long for workers")
	f.IntVar(&config.KeepJobs, "keep-jobs", 100, "keep `N` ended jobs, with their rows")
	o.addFlags(command, defaultListen, defaultGossip)
	return command
}
