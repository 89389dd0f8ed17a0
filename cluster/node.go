package cluster

import (
	"log/slog"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// Node holds the settings that a master and a worker have in common. The zero value binds free
// ports on loopback. Any other address needs a Secret.
type Node struct {
	// Name appears in logs and metrics. It has up to 100 letters, digits, dots, - and _. The default
	// is the host's name.
	Name string
	// Gossip is the HOST:PORT, both TCP and UDP, on which members find and watch each other.
	Gossip string
	// Listen is the HOST:PORT of HTTP, and RPC that of gRPC. The default of both is a free port on
	// the host of Gossip.
	Listen, RPC string
	// Advertise is the host by which others reach this one, if that is not the one it binds.
	Advertise string

	// Secret, of at least 16 characters, is the same in all processes of a cluster. The keys of
	// gossip and gRPC and the token of the HTTP API are derived from it.
	Secret string
	// CertFile and KeyFile put HTTP under TLS. With CAFile they also replace the derived certificate
	// of gRPC, and must then be valid for a server and a client at the address that peers dial.
	CertFile, KeyFile, CAFile string
	// DataRoots are the folders and s3:// prefixes under which jobs may read and write. A worker
	// without any takes the master's, and its working directory if that has none either.
	DataRoots []string

	// FailureTimeout is how long a member may be silent before it is given up, at least a
	// second. The default is 10s.
	FailureTimeout time.Duration
	// Pprof serves profiles under /debug/pprof/.
	Pprof bool
	// Logger defaults to none.
	Logger *slog.Logger
	// ProgramLogger takes the lines that programs log. The default is Logger.
	ProgramLogger *slog.Logger
	// Metrics is where metrics are registered, and what /metrics serves. The default is a new
	// registry that also describes the process. Nodes that share one share their counters, and
	// the gauges of members and resident parts are those of the last to start.
	Metrics *prometheus.Registry
}
