package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/app/settings"
	"github.com/superstep-graph/superstep/internal/format/rows"
)

// clientCommand returns a command that talks to a standing cluster.
func (a *app) clientCommand(
	use, short string, run func(ctx context.Context, c *cluster.Client, args []string) error,
) *cobra.Command {
	var reach access
	command := &cobra.Command{
		Use: use, Short: short, Args: exactly(strings.Fields(use)[1:]...), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(command *cobra.Command, args []string) error {
			fromEnvironment := append([]string{"master"}, credentialFlags...)
			if err := settings.ApplyEnvironment(command.Flags(), a.environ, fromEnvironment...); err != nil {
				return usageError{err}
			}
			client, err := reach.client()
			if err != nil {
				return err
			}
			return run(command.Context(), client, args)
		},
	}
	command.Flags().SortFlags = false
	reach.addAccessFlags(command.Flags(), defaultListen)
	return command
}

func (a *app) jobsCommand() *cobra.Command {
	list := func(use, short string) *cobra.Command {
		header := []string{"ID", "STATE", "PROGRAM", "GRAPH", "SUBMITTED", "ROWS", "DETAIL"}
		return listCommand(a, use, short, (*cluster.Client).Jobs, header, describeJob)
	}
	command := list("jobs", "List, follow and cancel the jobs of a cluster")
	command.Example = `  id=$(superstep run pagerank web.tsv --master ` + defaultListen + ` --detach)
  superstep jobs follow $id -o ranks.tsv`
	command.AddCommand(
		list("list", "List the jobs"),
		a.clientCommand("show ID", "Print all that is known of a job, as JSON",
			func(ctx context.Context, c *cluster.Client, args []string) error {
				job, err := c.Job(ctx, args[0])
				if err != nil {
					return err
				}
				return a.printJSON(job)
			}),
		a.followCommand(),
		a.clientCommand("cancel ID", "End a job", func(ctx context.Context, c *cluster.Client, args []string) error {
			job, err := c.Cancel(ctx, args[0])
			if err == nil && job.State != cluster.Cancelled {
				fmt.Fprintf(a.stderr, "warning: job %s had %s already\n", job.ID, job.State)
			}
			return err
		}),
		a.clientCommand("discard ID", "End a job and delete its rows",
			func(ctx context.Context, c *cluster.Client, args []string) error {
				return c.Discard(ctx, args[0])
			}),
	)
	return command
}

func describeJob(job cluster.Job) []string {
	detail, _, _ := strings.Cut(job.Error, "\n")
	if p := job.Progress; p.Phase != "" {
		detail = fmt.Sprintf("%s: superstep %d", p.Phase, p.Superstep)
	} else if !job.State.Ended() {
		detail = p.Stage
	}
	return []string{
		job.ID, string(job.State), job.Request.Program, job.Request.Graph.Path,
		job.Submitted.Local().Format(time.DateTime), strconv.FormatInt(job.Rows, 10), detail,
	}
}

func (a *app) workersCommand() *cobra.Command {
	return listCommand(a, "workers", "List the workers of a cluster", (*cluster.Client).Workers,
		[]string{"ID", "STATE", "HTTP", "THREADS", "MEMORY"}, func(w cluster.Worker) []string {
			state := "ready"
			if w.Draining {
				state = "draining"
			}
			return []string{w.ID, state, w.HTTP, strconv.Itoa(w.Threads), humanize.IBytes(uint64(w.MemoryBytes))}
		})
}

func listCommand[T any](
	a *app, use, short string, fetch func(*cluster.Client, context.Context) ([]T, error), header []string,
	cells func(T) []string,
) *cobra.Command {
	var format string
	command := a.clientCommand(use, short, func(ctx context.Context, c *cluster.Client, _ []string) error {
		if format != "table" && format != "json" {
			return usagef("unknown format %q; choose table or json", format)
		}
		items, err := fetch(c, ctx)
		if err != nil {
			return err
		} else if format == "json" {
			return a.printJSON(items)
		}
		table := tabwriter.NewWriter(resultWriter{Writer: a.stdout}, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, strings.Join(header, "\t"))
		for _, item := range items {
			row := cells(item)
			for i, cell := range row {
				// Another user's text must not steer the terminal.
				if strings.ContainsFunc(cell, func(r rune) bool { return !strconv.IsPrint(r) }) {
					row[i] = strconv.Quote(cell)
				}
			}
			fmt.Fprintln(table, strings.Join(row, "\t"))
		}
		return table.Flush()
	})
	command.Flags().StringVar(&format, "format", "table", "the output `format`: table or json")
	completeFlag(command, "format", "table", "json")
	return command
}

func (a *app) printJSON(value any) error {
	encoder := json.NewEncoder(resultWriter{Writer: a.stdout})
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

func (a *app) followCommand() *cobra.Command {
	var o options
	command := &cobra.Command{
		Use:               "follow ID",
		Short:             "Wait for a job and print its rows; interrupting leaves it running",
		Args:              exactly("ID"),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(command *cobra.Command, args []string) error {
			return a.perform(command.Context(), &o, func(ctx context.Context, in *invocation) error {
				return in.followJob(ctx, args[0])
			})
		},
	}
	o.flags = command.Flags()
	o.flags.SortFlags = false
	o.flags.StringVarP(&o.output, "output", "o", "", "write to this `file`, in the format that the job was given")
	o.flags.DurationVar(&o.timeout, "timeout", 0, "stop waiting after this long, such as 30s")
	o.addReportFlags()
	o.addAccessFlags(o.flags, defaultListen)
	return command
}

func (in *invocation) followJob(ctx context.Context, id string) error {
	client, err := in.client()
	if err != nil {
		return err
	}
	// Only a master that has answered once is waited for.
	job, err := client.Job(ctx, id)
	if err != nil {
		return err
	}
	for _, output := range []string{in.output, in.stats} {
		if output == "" || output == "-" {
			continue
		}
		if err := in.protectInputs(inputsOf(job.Request), output, noRole); err != nil {
			return err
		}
	}
	in.format = job.Request.Format
	in.outputParts = job.Request.Parts
	if err := in.refuseBinary(rows.Format(in.format)); err != nil {
		return err
	}
	out, err := in.create(in.output)
	if err != nil {
		return err
	}
	return in.follow(ctx, &connection{client: client}, id, out)
}
