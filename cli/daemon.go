package cli

import (
	"cmp"
	"io"
	"log/slog"
	"os"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/app/settings"
	"github.com/superstep-graph/superstep/internal/base/memlimit"
	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/observe/prom"
)

const settingsHelp = `

Every flag can also be a SUPERSTEP_* variable, such as SUPERSTEP_DATA_ROOT, or a key in the
YAML file of --config. Flags win over variables, and variables over the file.`

// daemonOptions holds the flags that master and worker share.
type daemonOptions struct {
	cluster.Node
	logOptions
	secret secret
	config string
}

type logOptions struct{ logLevel, logFormat string }

func (o *daemonOptions) addFlags(command *cobra.Command, listen, gossip string) {
	f := command.Flags()
	f.StringVar(&o.config, "config", "", "read settings from this YAML `file`")
	f.StringVar(&o.Name, "name", "", "a `name` for logs and metrics (default: the host's)")
	f.StringVar(&o.Listen, "listen", listen, "the `address` of HTTP")
	f.StringVar(&o.Gossip, "gossip", gossip, "the `address` of gossip, TCP and UDP")
	f.StringVar(&o.RPC, "rpc", "", "the `address` of gRPC (default: a free port on the host of --gossip)")
	f.StringVar(&o.Advertise, "advertise", "", "the `host` by which others reach this one (default: detected)")
	f.StringArrayVar(&o.DataRoots, "data-root", nil,
		"a `folder` or s3:// URL under which jobs may read and write; may be repeated\n"+
			"(default: the master's, else the worker's working directory)")
	o.secret.addFlags(f)
	addCertificateFlags(f, &o.CertFile, &o.KeyFile)
	f.StringVar(&o.CAFile, "ca-file", "", "the `file` with the certificates that sign those of the cluster")
	f.DurationVar(&o.FailureTimeout, "failure-timeout", process.DefaultFailureTimeout,
		"give up a member that is silent for this long")
	addPprofFlag(f, &o.Pprof)
	o.addLogFlags(command)
}

func addCertificateFlags(f *pflag.FlagSet, certFile, keyFile *string) {
	f.StringVar(certFile, "cert-file", "", "use the certificate in this `file` for HTTPS and gRPC")
	f.StringVar(keyFile, "key-file", "", "the `file` with its key")
}

func addPprofFlag(f *pflag.FlagSet, on *bool) {
	f.BoolVar(on, "pprof", false, "serve profiles under /debug/pprof/")
}

func (o *logOptions) addLogFlags(command *cobra.Command) {
	f := command.Flags()
	f.StringVar(&o.logLevel, "log-level", "info", "the least `level` that is logged: debug, info, warn or error")
	f.StringVar(&o.logFormat, "log-format", "text", "the `format` of the log: text or json")
	completeFlag(command, "log-level", "debug", "info", "warn", "error")
	completeFlag(command, "log-format", "text", "json")
}

// settle completes the flags of a command from the environment and the file.
func (a *app) settle(command *cobra.Command, o *daemonOptions) (err error) {
	if err := settings.ApplyEnvironment(command.Flags(), a.environ, "config"); err != nil {
		return usageError{err}
	}
	// One environment may serve a master, its workers and its clients.
	foreign := func(name string) bool {
		return name == "trace" || slices.ContainsFunc(command.Root().Commands(), func(c *cobra.Command) bool {
			return c.Flags().Lookup(name) != nil
		})
	}
	if err := settings.Apply(command.Flags(), a.environ, o.config, foreign); err != nil {
		return usageError{err}
	}
	if o.Secret, err = o.secret.read(); err != nil {
		return err
	}
	o.Metrics = prom.WithUserMetrics(prom.NewRegistry())
	o.Logger, err = o.logger(a.stderr)
	return err
}

func (o *logOptions) logger(out io.Writer) (*slog.Logger, error) {
	var level slog.Level
	if level.UnmarshalText([]byte(o.logLevel)) != nil {
		return nil, usagef("unknown log level %q; choose debug, info, warn or error", o.logLevel)
	}
	switch options := (&slog.HandlerOptions{Level: level}); o.logFormat {
	case "text":
		return slog.New(slog.NewTextHandler(out, options)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(out, options)), nil
	}
	return nil, usagef("unknown log format %q; choose text or json", o.logFormat)
}

// collectWithin has the collector work harder before garbage alone exceeds a budget. It returns that, or the default.
func collectWithin(memory int64) int64 {
	memory = cmp.Or(memory, memlimit.Default())
	if memory > 0 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(memory / 10 * 9)
	}
	return memory
}
