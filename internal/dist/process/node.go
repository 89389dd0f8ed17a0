// Package process is what a master and a worker have in common as processes on a network: keys,
// listeners, gossip, and the HTTP routes by which they are watched.
package process

import (
	"cmp"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"google.golang.org/grpc"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/dist/gossip"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/dist/security"
	"github.com/superstep-graph/superstep/internal/observe/prom"
)

// DefaultFailureTimeout is that of gossip, and applies to gRPC too.
const DefaultFailureTimeout = gossip.DefaultFailureTimeout

var validName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]*$`)

const maxName = 100

// What errors call the addresses.
const gossipName, listenName, rpcName = "the gossip address", "the listen address", "the RPC address"

// Node is a process of a cluster.
type Node struct {
	// Node has the settings, with their defaults filled in.
	cluster.Node
	// ID is the name with a part that is new at every start.
	ID   string
	Keys *security.Keys
	// Group is gossip. Changed gets a signal after its members have changed.
	Group   *gossip.Group
	Changed chan struct{}
	Server  *grpc.Server
	// RPCAddress and HTTPAddress are what others dial. Scheme is http or https.
	RPCAddress, HTTPAddress, Scheme string

	rpc, web net.Listener
	http     *http.Server
	serving  sync.WaitGroup
}

// NewID returns 50 random bits, spelled so that they can stand in any path or URL.
func NewID() string { return strings.ToLower(rand.Text()[:10]) }

// Open binds all addresses and starts gossip.
func Open(config cluster.Node, master bool) (_ *Node, err error) {
	n := &Node{Node: config, Changed: make(chan struct{}, 1), Scheme: "http"}
	if err := n.fillDefaults(); err != nil {
		return nil, err
	}
	settings := security.Settings{Secret: n.Secret, CertFile: n.CertFile, KeyFile: n.KeyFile, CAFile: n.CAFile}
	n.Keys, err = security.New(settings)
	if err != nil {
		return nil, err
	}
	check := n.Keys.CheckBind
	if err := cmp.Or(check(gossipName, n.Gossip), check(listenName, n.Listen), check(rpcName, n.RPC)); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			n.Close()
		}
	}()
	if n.rpc, n.RPCAddress, err = n.listen(rpcName, n.RPC); err != nil {
		return nil, err
	}
	if n.web, n.HTTPAddress, err = n.listen(listenName, n.Listen); err != nil {
		return nil, err
	}
	if config := n.Keys.HTTPTLS(); config != nil {
		n.web = tls.NewListener(n.web, config)
		n.Scheme = "https"
	}
	n.rpc = rpc.Listener(n.rpc, n.FailureTimeout)
	n.Server = rpc.NewServer(n.Keys, n.FailureTimeout)
	n.Group, err = gossip.Start(gossip.Config{
		Name: n.ID, Bind: n.Gossip, Advertise: n.Advertise, Key: n.Keys.GossipKey(),
		FailureTimeout: n.FailureTimeout, Logger: n.Logger,
		Meta:     gossip.Meta{Master: master, RPC: n.RPCAddress, Started: time.Now().UnixNano()},
		OnChange: func() { Signal(n.Changed) },
	})
	return n, err
}

// Signal leaves a signal in a channel with room for one, unless one is waiting there.
func Signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func (n *Node) fillDefaults() error {
	if n.Name == "" {
		n.Name, _ = os.Hostname()
		if !validName.MatchString(n.Name) {
			n.Name = "node"
		}
	}
	n.ID = n.Name + "-" + NewID()
	n.Gossip = cmp.Or(n.Gossip, "127.0.0.1:0")
	host, _, err := net.SplitHostPort(n.Gossip)
	n.FailureTimeout = cmp.Or(n.FailureTimeout, DefaultFailureTimeout)
	switch {
	case err != nil:
		return fmt.Errorf("%s: %w", gossipName, err)
	case !validName.MatchString(n.Name) || len(n.Name) > maxName:
		return fmt.Errorf("%q cannot name a process; use up to %d letters, digits, dots, - and _", n.Name, maxName)
	case n.FailureTimeout < time.Second:
		return errors.New("the failure timeout must be at least 1s")
	}
	n.Listen = cmp.Or(n.Listen, net.JoinHostPort(host, "0"))
	n.RPC = cmp.Or(n.RPC, net.JoinHostPort(host, "0"))
	if n.Logger == nil {
		n.Logger = slog.New(slog.DiscardHandler)
	}
	n.ProgramLogger = cmp.Or(n.ProgramLogger, n.Logger)
	if n.Metrics == nil {
		n.Metrics = prom.NewRegistry()
	}
	return nil
}

// listen returns a listener and the address at which others reach it.
func (n *Node) listen(name, address string) (net.Listener, string, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, "", fmt.Errorf("%s: %w", name, err)
	}
	bound := listener.Addr().(*net.TCPAddr)
	host := bound.IP.String()
	if !bound.IP.IsLoopback() {
		if bound.IP.IsUnspecified() {
			host = "0.0.0.0"
		}
		if host, err = gossip.AdvertiseHost(host, n.Advertise); err != nil {
			return listener, "", err
		}
	}
	return listener, net.JoinHostPort(host, fmt.Sprint(bound.Port)), nil
}

// ErrMoved means that others can no longer reach the node where it has told them to.
var ErrMoved = errors.New("the machine's address has changed, and the process must be started again")

// CheckAddress returns ErrMoved if the address that was detected is no longer the machine's.
func (n *Node) CheckAddress() error {
	own, err := netip.ParseAddrPort(n.RPCAddress)
	current, listing := net.InterfaceAddrs()
	if n.Advertise != "" || err != nil || listing != nil || own.Addr().IsLoopback() {
		return nil
	}
	isOwn := func(a net.Addr) bool {
		network, ok := a.(*net.IPNet)
		return ok && network.IP.Equal(own.Addr().AsSlice())
	}
	if slices.ContainsFunc(current, isOwn) {
		return nil
	}
	return fmt.Errorf("%s: %w", own.Addr(), ErrMoved)
}

// Members counts the processes that gossip holds to be alive.
func (n *Node) Members() int64 { return int64(len(n.Group.Members())) }

// Serve starts to answer gRPC and HTTP.
func (n *Node) Serve(routes http.Handler) {
	n.http = NewHTTPServer(routes, n.Logger)
	// Both return only when they are closed.
	n.serving.Go(func() { _ = n.http.Serve(n.web) })
	n.serving.Go(func() { _ = n.Server.Serve(n.rpc) })
}

// Close drops all connections and leaves the group.
func (n *Node) Close() {
	// Nothing is written that could be lost.
	if n.http != nil {
		_ = n.http.Close()
	}
	if n.Server != nil {
		n.Server.Stop()
	}
	for _, listener := range []net.Listener{n.rpc, n.web} {
		if listener != nil {
			_ = listener.Close()
		}
	}
	if n.Group != nil {
		_ = n.Group.Close()
	}
	n.serving.Wait()
}
