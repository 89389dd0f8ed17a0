package cli

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"

	"github.com/superstep-graph/superstep/internal/files/atomicfile"
	"github.com/superstep-graph/superstep/internal/observe/prom"
)

const scrapeTimeout = 5 * time.Second

// openMetrics starts what the metrics flags ask for. write writes the file, whether or not the
// work has succeeded.
func (in *invocation) openMetrics() (write func() error, err error) {
	write = func() error { return nil }
	if in.metricsListen == "" && in.metricsFile == "" {
		return write, nil
	}
	in.registry = prom.WithUserMetrics(prometheus.NewRegistry())
	if !in.onCluster() {
		if in.engineMetrics, err = prom.NewEngine(in.registry); err != nil {
			return nil, err
		}
	}
	if in.metricsListen != "" {
		if err := in.serveMetrics(); err != nil {
			return nil, err
		}
	}
	if in.metricsFile == "" {
		return write, nil
	}
	if err := in.reserve(in.metricsFile, noRole); err != nil {
		return nil, err
	}
	// A command may fail before it has claimed these, and this file is written even then.
	metrics := destinationOf(in.metricsFile)
	for _, other := range []string{in.output, in.stats} {
		if other != "" && other != "-" && metrics.clashesWith(destinationOf(other)) {
			return nil, usagef("--metrics-file needs a file of its own")
		}
	}
	file, err := atomicfile.Create(in.metricsFile)
	if err != nil {
		return nil, err
	}
	in.atExit(file.Abort)
	return func() error {
		// The file may be that of another output, which a failure must leave as it was.
		if in.files.haveClashed() {
			return nil
		}
		if err := in.writeOwnMetrics(file); err != nil {
			return fmt.Errorf("--metrics-file: %w", err)
		}
		return file.Commit()
	}, nil
}

func (in *invocation) serveMetrics() error {
	keys, err := in.secret.keys()
	if err != nil {
		return err
	}
	if err := keys.CheckBind("--metrics-listen", in.metricsListen); err != nil {
		return usageError{err}
	}
	listener, err := net.Listen("tcp", in.metricsListen)
	if err != nil {
		return fmt.Errorf("--metrics-listen: %w", err)
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /metrics", func(w http.ResponseWriter, _ *http.Request) {
		var text bytes.Buffer
		if err := in.scrape(&text); err != nil {
			http.Error(w, err.Error(), http.StatusBadGateway)
			return
		}
		w.Header().Set("Content-Type", string(expfmt.NewFormat(expfmt.TypeTextPlain)))
		_, _ = text.WriteTo(w) // The client has gone if this fails.
	})
	server := &http.Server{Handler: mux, ReadHeaderTimeout: scrapeTimeout}
	go func() { _ = server.Serve(listener) }() // It returns when it is closed.
	in.atExit(func() { _ = server.Close() })
	return nil
}

// writeOwnMetrics leaves out the series about the process and the Go runtime. node_exporter has its
// own under the same names, and refuses a file that repeats them.
func (in *invocation) writeOwnMetrics(w io.Writer) error {
	var text bytes.Buffer
	if err := in.scrape(&text); err != nil {
		return err
	}
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(&text)
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(families)) {
		if strings.HasPrefix(name, "go_") || strings.HasPrefix(name, "process_") {
			continue
		}
		if _, err := expfmt.MetricFamilyToText(w, families[name]); err != nil {
			return err
		}
	}
	return nil
}

// scrape writes the metrics of whoever runs the job, which under --master is that master.
func (in *invocation) scrape(w io.Writer) error {
	if in.master != "" {
		return in.scrapeMaster(w)
	}
	families, err := in.registry.Gather()
	for _, family := range families {
		if _, err := expfmt.MetricFamilyToText(w, family); err != nil {
			return err
		}
	}
	return err
}

func (in *invocation) scrapeMaster(w io.Writer) error {
	client, err := in.client()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), scrapeTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, strings.TrimSuffix(client.Address, "/")+"/metrics", nil)
	if err != nil {
		return err
	}
	response, err := cmp.Or(client.HTTP, http.DefaultClient).Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }() // It was only read.
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("the master answers %s", response.Status)
	}
	_, err = io.Copy(w, response.Body)
	return err
}
