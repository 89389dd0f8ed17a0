// Package gossip tells which processes of a cluster are running. It uses memberlist, which implements SWIM
// (Das, Gupta and Motivala, 2002): each member probes one other in each interval, and changes spread by gossip.
package gossip

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"log/slog"
	"net"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"
)

const (
	// label keeps other products' memberlist clusters out, should one reach our port.
	label = "superstep"

	// DefaultFailureTimeout outlasts the pauses of a busy machine.
	DefaultFailureTimeout = 10 * time.Second
	minFailureTimeout     = 100 * time.Millisecond
	// That a member leaves goes out with the rounds of gossip, so these are frequent. A round sends
	// nothing if nothing has changed.
	gossipInterval = 10 * time.Millisecond
	leaveTimeout   = 4 * gossipInterval
)

// Meta is what a member tells the others about itself.
type Meta struct {
	Master bool
	// RPC is the host:port of its gRPC server.
	RPC string
	// Started orders the lives of one process.
	Started int64
}

// Member is one life of one process.
type Member struct {
	Name string
	Meta Meta
}

// Config describes this member.
type Config struct {
	// Name must be new at each start: the others refuse a name they know at another address.
	Name string
	// Bind is the host:port for both UDP and TCP. Port 0 picks a free one.
	Bind string
	// Advertise is the host that others dial. See AdvertiseHost for the default.
	Advertise string
	// Key, of 16, 24 or 32 bytes, encrypts gossip unless it is nil.
	Key  []byte
	Meta Meta
	// FailureTimeout is about how long a crashed or frozen member still counts; 10 s if zero.
	// Beyond ten members it grows with their logarithm, to under twice as long for a hundred.
	FailureTimeout time.Duration
	// Logger gets memberlist's messages, at debug level. It may be nil.
	Logger *slog.Logger
	// OnChange, if not nil, is called after other members have come or gone. Calls are made one at
	// a time on a goroutine of their own, and one may stand for several changes. The first may come
	// before Start's result is stored; Close does not wait for the last.
	OnChange func()
}

// Group is this process's membership. It is safe for concurrent use.
type Group struct {
	list    *memberlist.Memberlist
	members *memberTable
	address string
	// life ends with Close.
	life  context.Context
	close func() error
}

// Start begins a group of one, which others can join.
func Start(c Config) (_ *Group, err error) {
	c.FailureTimeout = cmp.Or(c.FailureTimeout, DefaultFailureTimeout)
	// JSON lets a member of another release be seen, and so be told why it is not wanted.
	meta, err := json.Marshal(c.Meta)
	switch {
	case err != nil:
		return nil, err
	case len(meta) > memberlist.MetaMaxSize:
		return nil, fmt.Errorf("the address %q is too long for gossip", c.Meta.RPC)
	case c.Name == "":
		return nil, errors.New("a member needs a name")
	case c.FailureTimeout < minFailureTimeout:
		return nil, fmt.Errorf("the failure timeout must be at least %v, not %v", minFailureTimeout, c.FailureTimeout)
	}
	life, end := context.WithCancel(context.Background())
	defer func() {
		if err != nil {
			end()
		}
	}()

	g := &Group{members: newMemberTable(c.Name), life: life}
	config := tuned(c.FailureTimeout)
	config.Name = c.Name
	config.Label = label
	config.SecretKey = c.Key
	config.Delegate = announcement(meta)
	config.Events = g.members
	config.Logger = log.New(debugLog{life, cmp.Or(c.Logger, slog.New(slog.DiscardHandler))}, "", 0)
	sockets, err := listen(life, c.Bind, c.Advertise, config)
	if err != nil {
		return nil, err
	}
	if g.list, err = memberlist.Create(config); err != nil {
		sockets.discard()
		return nil, fmt.Errorf("starting gossip: %w", err)
	}
	g.address = net.JoinHostPort(config.AdvertiseAddr, strconv.Itoa(config.AdvertisePort))
	g.close = sync.OnceValue(func() error {
		// The timeout only cuts the repeats short. Whoever hears nothing finds out by probing.
		_ = g.list.Leave(leaveTimeout)
		end()
		return g.list.Shutdown()
	})
	if c.OnChange != nil {
		go g.members.report(life, c.OnChange)
	}
	return g, nil
}

// tuned divides the failure timeout into ten probe intervals: about two until someone probes the
// lost member, one to wait for its answer, and seven in which it may refute the suspicion.
func tuned(failureTimeout time.Duration) *memberlist.Config {
	config := memberlist.DefaultLANConfig()
	config.ProbeInterval = failureTimeout / 10
	config.ProbeTimeout = config.ProbeInterval / 2
	config.SuspicionMult = 7
	// The defaults stretch these times six- and eightfold when several members fail together.
	config.SuspicionMaxTimeoutMult = 1
	config.AwarenessMaxMultiplier = 2

	config.GossipInterval = gossipInterval
	config.RetransmitMult = 6
	config.GossipToTheDeadTime = 3 * failureTimeout
	config.PushPullInterval = failureTimeout
	config.TCPTimeout = min(max(failureTimeout, 2*time.Second), config.TCPTimeout)
	// Packets are small, and each would pay for a table of its own.
	config.EnableCompression = false
	return config
}

// Members returns those that are alive or merely suspect, this one included, sorted by name.
func (g *Group) Members() []Member { return g.members.all() }

// Alive reports whether Members includes name. One that was given up may return.
func (g *Group) Alive(name string) bool { return g.members.has(name) }

// Address returns the host:port at which others can join.
func (g *Group) Address() string { return g.address }

// Close tells the others that this member leaves, and stops. Further calls do nothing.
func (g *Group) Close() error { return g.close() }

// debugLog falls silent with the group, which some of memberlist's timers outlive.
type debugLog struct {
	life   context.Context
	logger *slog.Logger
}

func (d debugLog) Write(line []byte) (int, error) {
	if d.life.Err() == nil {
		d.logger.Debug(strings.TrimSpace(string(line)))
	}
	return len(line), nil
}
