package process

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/pprof"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/superstep-graph/superstep/internal/dist/httpjson"
	"github.com/superstep-graph/superstep/internal/dist/security"
)

// Routes returns the routes of every node. ready says why it cannot take work, if it cannot.
// Health and metrics hold nothing of any job, and need no token.
func (n *Node) Routes(ready func() error) *http.ServeMux {
	return Routes(n.Metrics, n.Keys, n.Pprof, ready)
}

// Routes is for a process that is no member of a cluster.
func Routes(metrics *prometheus.Registry, keys *security.Keys, profiles bool, ready func() error) *http.ServeMux {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(metrics, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if err := ready(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	if profiles {
		profiles := map[string]http.HandlerFunc{
			"": pprof.Index, "profile": pprof.Profile, "symbol": pprof.Symbol, "trace": pprof.Trace,
		}
		for path, handler := range profiles {
			mux.Handle("/debug/pprof/"+path, keys.Guard(handler))
		}
	}
	return mux
}

// httpTimeout is the time for the head of a request, and that of the routes that set no httpjson.Timeouts of their own.
const httpTimeout = 10 * time.Second

// NewHTTPServer returns a server that a client cannot hold for ever by not sending, or by not reading.
func NewHTTPServer(routes http.Handler, logger *slog.Logger) *http.Server {
	return &http.Server{
		Handler:           httpjson.Timeouts{Body: httpTimeout, Piece: httpTimeout}.Limit(routes),
		ReadHeaderTimeout: httpTimeout, IdleTimeout: 2 * time.Minute,
		ErrorLog: slog.NewLogLogger(logger.Handler(), slog.LevelDebug),
	}
}
