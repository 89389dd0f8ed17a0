package cli

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/app/settings"
	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/dist/security"
	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/observe/prom"
	"github.com/superstep-graph/superstep/internal/server/host"
	"github.com/superstep-graph/superstep/internal/server/hostgroup"
	"github.com/superstep-graph/superstep/internal/server/httpapi"
	"github.com/superstep-graph/superstep/internal/server/serve"
)

const (
	defaultServeListen  = "127.0.0.1:7480"
	defaultQueryTimeout = 30 * time.Second
	maxRunningQueries   = 1 << 16
)

type serveOptions struct {
	options
	logOptions
	config            serve.Config
	limits            httpapi.Config
	queryMemory       settings.Size
	listen            string
	certFile, keyFile string
	acceptVersion     uint64
}

func (a *app) serveCommand() *cobra.Command {
	o := serveOptions{queryMemory: 256 << 20}
	command := &cobra.Command{
		Use:   "serve GRAPH",
		Short: "Keep a graph in memory, and answer queries over HTTP",
		Long: `Keep a graph in memory, answer queries and take updates over HTTP.
Its address shows a console in a browser, and /openapi.yaml describes the routes.`,
		Example: `  superstep serve social.csv --state social-state
  curl 'http://` + defaultServeListen + `/v1/rpq?path=knows/knows&from=Ada'`,
		Args:              exactly("GRAPH"),
		ValidArgsFunction: graphAt(0),
		RunE: func(command *cobra.Command, words []string) error {
			if err := cmp.Or(o.readEnvironment(a.environ), o.checkURLs(), o.check(), o.checkLimits()); err != nil {
				return err
			}
			o.config.Name = words[0]
			if command.Flags().Changed("accept-version") {
				o.config.AcceptVersion = &o.acceptVersion
			}
			in := &invocation{app: a, options: &o.options, registry: prom.WithUserMetrics(prom.NewRegistry())}
			defer in.cleanUp()
			return in.serve(command.Context(), &o)
		},
	}
	f := command.Flags()
	f.StringVar(&o.listen, "listen", defaultServeListen, "the `address` of HTTP")
	f.StringVar(&o.config.State, "state", "",
		"keep updates in this `folder` or s3:// URL (default: they end with the server)")
	f.Uint64Var(&o.acceptVersion, "accept-version", 0,
		"start even if the --state has lost its updates after version `N`")
	f.IntVar(&o.config.Parts, "parts", 0,
		"make `N` partitions in each set (default: one for each worker, none if embedded)")
	f.IntVar(&o.config.Sets, "sets", 2, "make `N` complementary sets of partitions, each a copy of the graph")
	f.IntVar(&o.config.Spare, "spare", -1, "make up to `N` partitions on demand; -1 is as many as --parts")
	f.IntVar(&o.limits.MaxRunning, "max-queries", 64, "answer 429 while `N` queries are running")
	f.Int64Var(&o.limits.MaxRows, "max-rows", 100_000, "cut an answer after `N` rows")
	f.Var(&o.queryMemory, "query-memory", "the most that one answer, or what a strategy gathers for it, may take")
	addCertificateFlags(f, &o.certFile, &o.keyFile)
	addPprofFlag(f, &o.limits.Pprof)
	o.addLogFlags(command)
	o.addGraphFlags(command)
	f.Lookup("timeout").Usage = "the deadline of each request (default 30s)"
	f.Lookup("quiet").Usage = "log only errors"
	f.Lookup("memory").Usage = "end the query that holds the most when a process needs more " +
		"(default: 80% of the machine or container)"
	for _, unused := range []string{"output", "format", "raw", "sort", "stats", "strategy", "checkpoint-every",
		"detach", "output-parts", "metrics-listen", "metrics-file"} {
		_ = f.MarkHidden(unused) // The flag exists.
	}
	return command
}

func (o *serveOptions) checkLimits() error {
	if o.limits.MaxRunning < 1 || o.limits.MaxRunning > maxRunningQueries || o.limits.MaxRows < 1 || o.queryMemory < 1 {
		return usagef("--max-queries, --max-rows and --query-memory must be above 0, and --max-queries at most %d",
			maxRunningQueries)
	}
	if err := o.config.Check(); err != nil {
		return usageError{err}
	}
	return nil
}

func (o *serveOptions) keys() (*security.Keys, error) {
	secret, err := o.secret.read()
	if err != nil {
		return nil, err
	}
	s := security.Settings{Secret: secret, CertFile: o.certFile, KeyFile: o.keyFile}
	if o.certFile != "" {
		s.CAFile = o.caFile
	}
	keys, err := security.New(s)
	if err == nil && o.master != "" && o.token != "" && !keys.Secured() {
		err = usagef("serve talks to the workers themselves, so it needs the cluster's secret and not only the token")
	}
	return keys, err
}

const heapFloor = 16 << 20

func (in *invocation) serve(ctx context.Context, o *serveOptions) (err error) {
	if in.explain {
		return explain(in.stdout, "serve, which answers queries at "+o.listen, o.config.Name)
	}
	if in.quiet {
		o.logLevel = "error"
	}
	limits := &o.limits
	limits.Programs = in.programs
	limits.Registry = in.registry
	limits.Namespaces = in.namespaces
	limits.Timeout = cmp.Or(in.timeout, defaultQueryTimeout)
	limits.MaxBytes = int64(o.queryMemory)
	limits.MaxSupersteps = in.maxSupersteps
	o.config.Prefixes = in.namespaces.Prefixes
	var errLogger, errKeys error
	o.config.Logger, errLogger = o.logger(in.stderr)
	limits.Keys, errKeys = o.keys()
	limits.Metrics, err = prom.NewServer(in.registry)
	o.config.Metrics = limits.Metrics
	if cmp.Or(errLogger, errKeys, err) != nil {
		return cmp.Or(errLogger, errKeys, err)
	}
	in.logger = o.config.Logger
	listener, address, err := listenForHTTP(o.listen, limits.Keys)
	if err != nil {
		return err
	}
	defer func() { _ = listener.Close() }() // It may be closed already.
	ctx, release, err := in.chooseHosts(ctx, &o.config, limits.Keys)
	if err != nil {
		return err
	}
	defer release()
	o.config.Logger.Info("serve started", "listen", listener.Addr().String(), "url", address)
	// A mapped graph is not on the heap, so the collector would run after every few hundred queries.
	// These pages are never touched.
	defer runtime.KeepAlive(make([]byte, heapFloor))
	o.config.Address = address
	server := serve.New(o.config)
	return runServer(ctx, server, listener, httpapi.Handler(server, *limits), o.config.Logger)
}

func listenForHTTP(address string, keys *security.Keys) (_ net.Listener, url string, err error) {
	if err := keys.CheckBind("--listen", address); err != nil {
		return nil, "", err
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, "", fmt.Errorf("--listen: %w", err)
	}
	if config := keys.HTTPTLS(); config != nil {
		return tls.NewListener(listener, config), "https://" + listener.Addr().String(), nil
	}
	return listener, "http://" + listener.Addr().String(), nil
}

// runServer gives the requests that are running a moment to end before it stops.
func runServer(
	ctx context.Context, server *serve.Server, listener net.Listener, routes http.Handler, logger *slog.Logger,
) error {
	front := process.NewHTTPServer(routes, logger)
	go func() { _ = front.Serve(listener) }() // It returns only when it is closed.
	defer func() { _ = front.Close() }()      // Nothing is written that could be lost.
	running, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(ctx, func() {
		shutdown, cancel := context.WithTimeout(running, grace)
		defer cancel()
		_ = front.Shutdown(shutdown) // Close ends the rest.
		stop()
	})()
	if err := server.Run(running); err != nil || errors.Is(context.Cause(ctx), errInterrupted) {
		return err
	}
	return context.Cause(ctx)
}

// chooseHosts says where the graph is kept. The context that it returns ends when no worker can come any more.
func (in *invocation) chooseHosts(
	ctx context.Context, config *serve.Config, keys *security.Keys,
) (_ context.Context, release func(), err error) {
	request := in.request(question{graph: config.Name, limit: rows.NoLimit}, rows.Style{})
	config.Source = shuffle.Source(request.Graph)
	config.Embedded = !in.onCluster()
	if config.Embedded {
		host := &host.Host{Programs: in.programs.All, Threads: parallel.Threads(in.threads), Logger: in.logger}
		monitor := account.NewMonitor(account.Config{
			MemoryBytes: collectWithin(int64(in.memory)), Threads: host.Threads,
		})
		config.Connect = func(context.Context) (hostgroup.Group, error) {
			return hostgroup.Embedded(host, monitor), nil
		}
		return ctx, monitor.Close, prom.RegisterAccounts(in.registry, monitor)
	}
	c, err := in.connect(ctx)
	if err == nil {
		err = in.sharePaths(c, &request)
	}
	if err == nil && c.children != nil {
		keys, err = security.New(security.Settings{Secret: c.children.secret})
	}
	if err != nil {
		return nil, nil, err
	}
	// The workers have the budgets. This monitor only measures.
	monitor := account.NewMonitor(account.Config{})
	context.AfterFunc(ctx, monitor.Close)
	if err := prom.RegisterAccounts(in.registry, monitor); err != nil {
		return nil, nil, err
	}
	workers := hostgroup.Cluster{
		Master: c.client, Programs: in.programs.All, Keys: keys,
		FailureTimeout: process.DefaultFailureTimeout, Threads: in.threads, Monitor: monitor, Logger: in.logger,
	}
	config.Source = shuffle.Source(request.Graph)
	config.Connect = workers.Connect
	release = func() {}
	if c.children != nil {
		ctx, release = c.children.whileAlive(ctx)
	}
	return ctx, release, nil
}
