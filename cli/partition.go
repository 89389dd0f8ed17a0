package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/builtin"
	"github.com/superstep-graph/superstep/internal/job/export"
	"github.com/superstep-graph/superstep/internal/job/partitioner"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/storage/snapshot"
	"github.com/superstep-graph/superstep/pregel"
)

const partitionHelp = `Divide the vertices into parts, and report the cross edges, the input nodes and the balance.

  multilevel    few cross edges, in the way of METIS; one process holds all edges
  jabeja        few cross edges, by swaps between vertices
  jabeja-star   few input nodes: vertices with an in-edge from another part
  range         equal runs of the vertices in name order
  hash          by a hash of the name
  FILE          rows that this command has written, or the output of gpmetis

Any command takes the rows as --partitioner FILE. With -o FILE.ssg the parts are stored in a
snapshot of the graph, from which each worker builds only its own.`

func (a *app) partitionCommand() *cobra.Command {
	var (
		o                 options
		parts             int
		method            string
		weighted, summary bool
	)
	command := &cobra.Command{
		Use:   "partition GRAPH",
		Short: "Divide a graph into parts with few edges between them",
		Long:  partitionHelp,
		Example: `  superstep partition web.tsv --parts 8 -o web.ssg
  superstep partition web.tsv --parts 8 --method web.graph.part.8 --summary`,
		Args:              exactly("GRAPH"),
		ValidArgsFunction: graphAt(0),
		RunE: func(command *cobra.Command, words []string) error {
			args := task.Args{"method": {method}, "weighted": {strconv.FormatBool(weighted)},
				"summary": {strconv.FormatBool(summary)}}
			if command.Flags().Changed("parts") {
				args["parts"] = []string{strconv.Itoa(parts)}
			}
			return a.perform(command.Context(), &o, func(ctx context.Context, in *invocation) (err error) {
				if args["method"][0], err = in.resolvePartitioner(method); err != nil {
					return err
				}
				q := question{"partition", args, words[0], rows.NoLimit}
				if in.explain {
					return in.explainPartition(q)
				}
				if !summary && rows.Format(in.namedFormat()) == export.Snapshot {
					return in.partitionToSnapshot(ctx, q)
				}
				return in.answer(ctx, q)
			})
		},
	}
	f := command.Flags()
	f.IntVar(&parts, "parts", 0, "make `N` parts; a file needs none")
	f.StringVar(&method, "method", partitioner.Multilevel, "a `method` from above, or a file")
	f.BoolVar(&weighted, "weighted", false, "with multilevel: seek the least cross weight, not the fewest cross edges")
	f.BoolVar(&summary, "summary", false, "print the figures in place of the parts")
	o.addGraphFlags(command)
	completeFlag(command, "method", partitioner.Methods...)
	describeFormats(command, "tsv, csv, jsonl, parquet or ssg", "tsv")
	return command
}

func (in *invocation) explainPartition(q question) error {
	work, err := builtin.NewPartitioning(q.args)
	if err != nil {
		return usageError{err}
	}
	out, err := in.create(in.output)
	if err != nil {
		return err
	}
	return explain(out, work.String(), q.graph)
}

// resolvePartitioner checks a method of partitioning, and returns it as the workers must be told it.
func (o *options) resolvePartitioner(method string) (string, error) {
	if objectstore.IsURL(method) {
		// Asking the store is left to the job, which has the timeout.
		return method, objectstore.Check(method)
	}
	if !partitioner.IsFile(method) || o.master != "" && !existsHere(method) {
		return method, nil
	}
	switch _, err := partitioner.Files(method, nil); {
	case err != nil:
		return "", usageError{err}
	case o.onCluster() && isPrivate(method):
		return "", usagef("the workers cannot read %s; name the file itself", method)
	case o.onCluster() && !utf8.ValidString(method):
		return "", usagef("on a cluster the names of files must be UTF-8")
	case o.master != "":
		return absolute(method, false)
	}
	return method, nil
}

// showReport shows what a job has to say beside its rows.
func (in *invocation) showReport(text string) {
	if !in.quiet && text != "" {
		in.display.Aside(func() { fmt.Fprintln(in.stderr, text) })
	}
}

// partitionToSnapshot builds the snapshot in this process, as convert does.
func (in *invocation) partitionToSnapshot(ctx context.Context, q question) error {
	work, err := builtin.NewPartitioning(q.args)
	switch {
	case err != nil:
		return usageError{err}
	case in.outputParts != "" || in.detach:
		return usagef("--output-parts and --detach give only rows, not a snapshot")
	}
	target, err := in.openGraphTarget(true, "")
	if err != nil {
		return err
	}
	if in.master != "" {
		if work, err = in.fetchAssignment(ctx, q); err != nil {
			return err
		}
		if q.graph, err = in.fetchGraph(ctx, q.graph); err != nil {
			return err
		}
	}
	t := &task.Task{Run: func(d *pregel.Driver, out *task.Output) (func() error, error) {
		if in.master != "" {
			out.Report = func(string) {}
		}
		parts, err := work.Run(d, out)
		return func() error { return snapshot.WritePartitioned(target.edges, out.Part, parts.Local()) }, err
	}}
	return in.runEmbedded(ctx, t, q, &rows.Table{}, func() time.Duration { return 0 })
}

// fetchAssignment has the cluster assign each vertex a partition, and returns the work of reading that from a
// temporary file.
func (in *invocation) fetchAssignment(ctx context.Context, q question) (work builtin.Partitioning, err error) {
	dir, err := in.temporaryDir()
	if err != nil {
		return work, err
	}
	file, err := os.Create(filepath.Join(dir, "parts.jsonl"))
	if err != nil {
		return work, err
	}
	if err := cmp.Or(in.runOnCluster(ctx, q, rows.Style{Format: rows.JSONL}, file), file.Close()); err != nil {
		return work, err
	}
	return builtin.NewPartitioning(task.Args{"method": {file.Name()}})
}
