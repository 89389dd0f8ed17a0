package cli

import (
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/superstep-graph/superstep/internal/app/settings"
	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/format/load"
	"github.com/superstep-graph/superstep/internal/job/builtin"
	"github.com/superstep-graph/superstep/internal/job/partitioner"
	"github.com/superstep-graph/superstep/internal/text/rdf"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// options holds the flags that commands share. Each command has its own, binds it with addGraphFlags or
// addOutputFlags when the command tree is built, and passes it to app.perform when it runs.
type options struct {
	flags *pflag.FlagSet
	access

	// graphPosition is that of GRAPH among the arguments, from 1. It is 0 if no graph is read.
	graphPosition int

	load     graph.LoadOptions
	prefixes []string
	// namespaces is --base and --prefix, once they have been checked.
	namespaces rdf.Namespaces

	// tracedVertex is --trace-vertex, which only run has.
	tracedVertex string

	output, format string
	raw, sorted    bool

	threads       int
	maxSupersteps int
	timeout       time.Duration
	quiet         bool
	explain       bool
	stats         string

	partitioner, strategy string
	// ownStrategies are those that the command has a use for.
	ownStrategies   []string
	checkpointEvery int
	workers         int
	memory          settings.Size
	detach          bool
	outputParts     string
	metricsListen   string
	metricsFile     string
}

// addOutputFlags adds the flags of every command that does work.
func (o *options) addOutputFlags(command *cobra.Command) {
	f := command.Flags()
	f.SortFlags, o.flags = false, f
	f.StringVarP(&o.output, "output", "o", "", "write to this `file`, which appears whole or not at all")
	f.StringVar(&o.format, "format", "", "")
	f.BoolVar(&o.raw, "raw", false, "do not guard CSV cells that a spreadsheet would run as formulas")
	f.BoolVar(&o.sorted, "sort", false, "sort the rows")
	f.IntVar(&o.threads, "threads", 0, "use `N` threads in each process (default: all cores)")
	f.DurationVar(&o.timeout, "timeout", 0, "fail after this long, such as 30s")
	o.addReportFlags()
	describeFormats(command, "tsv, csv, jsonl or parquet", "tsv")
}

func (o *options) addReportFlags() {
	o.flags.BoolVar(&o.quiet, "quiet", false, "show no progress and no warnings")
	o.flags.StringVar(&o.stats, "stats", "", "write times and counts to this `file`, as JSON")
}

// addGraphFlags adds the flags of every command that reads a graph.
func (o *options) addGraphFlags(command *cobra.Command) {
	o.graphPosition = slices.Index(strings.Fields(command.Use), "GRAPH")
	f := command.Flags()
	f.StringVar(&o.load.Vertices, "vertices", "", "a vertex table: a `file` of id, label and properties")
	f.StringSliceVar(&o.load.Columns, "columns", nil,
		"the `list` of columns of a file without a header, from source,label,target,weight,skip")
	f.BoolVar(&o.load.Undirected, "undirected", false, "let each edge also run the other way")
	f.BoolVar(&o.load.SkipBadLines, "skip-bad-lines", false, "skip bad lines and report how many")
	f.StringVar(&o.load.Encoding, "encoding", "", "the `encoding` of the input (default: detected)")
	f.StringVar(&o.load.Base, "base", "", "the `IRI` that relative IRIs are resolved against")
	f.StringArrayVar(&o.prefixes, "prefix", nil, "a prefix for IRIs, as `NAME=IRI`; may be repeated")
	o.addOutputFlags(command)
	f.BoolVar(&o.explain, "explain", false, "print the plan in place of running")
	f.IntVar(&o.maxSupersteps, "max-supersteps", 0, "fail if a program needs more than `N` supersteps")
	f.StringVar(&o.partitioner, "partitioner", "", "how vertices are assigned to workers: a `method` of the "+
		"partition command, or a file (default: as a snapshot says, else hash)")
	f.StringVar(&o.strategy, "strategy", "auto", "the `strategy` by which a query runs; see the help of its command")
	f.IntVar(&o.checkpointEvery, "checkpoint-every", 0, "on a cluster, save a checkpoint every `N` supersteps")
	f.IntVar(&o.workers, "workers", 0, "run on `N` worker processes")
	o.addAccessFlags(f, "")
	f.BoolVar(&o.detach, "detach", false, "with --master: print the job's id, and do not wait for it")
	f.StringVar(&o.outputParts, "output-parts", "", "have the workers write the rows to this new `folder`")
	f.Var(&o.memory, "memory", "fail if a process needs more memory, such as 4GiB")
	f.StringVar(&o.metricsListen, "metrics-listen", "", "serve Prometheus metrics on this `address`")
	f.StringVar(&o.metricsFile, "metrics-file", "", "write Prometheus metrics to this `file` at exit")
	completeFlag(command, "strategy", "auto")
	completeFlag(command, "partitioner", partitioner.Methods...)
	completeFlag(command, "encoding", "utf-8", "utf-16", "windows-1252", "shift_jis", "gbk")
}

// readEnvironment fills in the flags that say where and how a job runs, never what it answers.
func (o *options) readEnvironment(environ []string) error {
	names := append([]string{"threads", "timeout", "memory", "checkpoint-every"}, credentialFlags...)
	if !o.flags.Changed("workers") && !o.flags.Changed("master") {
		names = append(names, "workers", "master")
	}
	names = slices.DeleteFunc(names, func(name string) bool { return o.flags.Lookup(name) == nil })
	if err := settings.ApplyEnvironment(o.flags, environ, names...); err != nil {
		return usageError{err}
	}
	return nil
}

func (o *options) onCluster() bool { return o.workers > 0 || o.master != "" }

// check also puts the flags in the form in which commands use them.
func (o *options) check() (err error) {
	switch {
	case o.threads < 0 || o.threads > parallel.MaxThreads:
		return usagef("--threads must be from 1 to the limit of %d", parallel.MaxThreads)
	case o.timeout < 0 || o.maxSupersteps < 0 || o.checkpointEvery < 0 || o.workers < 0:
		return usagef("--timeout, --max-supersteps, --checkpoint-every and --workers cannot be negative")
	case o.strategy != "" && !slices.Contains(strategies, o.strategy):
		return usagef("unknown strategy %q; choose one of %s", o.strategy, strings.Join(strategies, ", "))
	case o.workers > maxChildren:
		return usagef("--workers is beyond the limit of %d on one machine", maxChildren)
	case o.workers > 0 && o.master != "":
		return usagef("--workers starts a cluster and --master uses one that stands; give only one of them")
	case o.detach && (o.master == "" || o.toFile() || o.stats != ""):
		return usagef("--detach needs --master, and leaves -o and --stats to 'jobs follow'")
	case o.outputParts != "" && o.output != "":
		return usagef("give only one of -o and --output-parts")
	}
	o.format = strings.ToLower(o.format)
	o.namespaces.Base = o.load.Base
	if o.namespaces.Prefixes, err = builtin.ParsePrefixes(o.prefixes); err != nil {
		return usageError{err}
	}
	if err := load.CheckOptions(o.load.Columns, o.load.Encoding); err != nil {
		return usageError{err}
	}
	o.partitioner, err = o.resolvePartitioner(o.partitioner)
	return err
}

func (o *options) toFile() bool { return o.output != "" && o.output != "-" }
