// Package serve keeps a graph resident, and answers queries while it changes.
//
// One goroutine, the writer, does all that changes the hosts: loading, updates, partitions and recovery. After
// each step it publishes a view. A query takes the latest view and keeps it to its end, which gives snapshot
// isolation: it sees an update wholly or not at all, and neither waits for the other.
package serve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/observe/prom"
	"github.com/superstep-graph/superstep/internal/server/hostgroup"
	"github.com/superstep-graph/superstep/internal/server/sedge"
	"github.com/superstep-graph/superstep/internal/server/sedge/fragment"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// The limits on partitions.
const (
	maxSets  = 8
	maxSpare = 256
)

// Config says what is served and how.
type Config struct {
	// Name is that of the graph, as the user has given it.
	Name   string
	Source shuffle.Source
	// Prefixes add to those of an RDF graph, for the names in updates.
	Prefixes map[string]string
	// Connect returns a group. Unless that is Embedded, it is called again when one is lost or can grow.
	Connect  func(context.Context) (hostgroup.Group, error)
	Embedded bool
	// State is the place of the log, if there is one.
	State string
	// AcceptVersion lets the server start on a log that has lost the entries after this one.
	AcceptVersion *uint64
	// Address is the server's own, by which it is named to a second one on the same State.
	Address string
	// Parts is the size of each of the Sets. It defaults to the number of workers, and to none if embedded.
	// Spare is the most secondary partitions, or below 0 for as many as Parts.
	Parts, Sets, Spare int
	// Period is the time between two looks at the workload. The default is a second.
	Period time.Duration
	// FoldAfter is how many entries of the log make a new snapshot due. The default is 1,000.
	FoldAfter int
	Logger    *slog.Logger
	Metrics   *prom.Server
}

// Check returns an error that names the flag whose value is out of range.
func (c Config) Check() error {
	switch {
	case c.Parts < 0 || c.Parts > fragment.MaxParts:
		return fmt.Errorf("--parts must be from 1 to the limit of %d", fragment.MaxParts)
	case c.Sets < 0 || c.Sets > maxSets:
		return fmt.Errorf("--sets must be from 0 to the limit of %d", maxSets)
	case c.Spare > maxSpare:
		return fmt.Errorf("--spare is beyond the limit of %d", maxSpare)
	}
	return nil
}

// Server is safe for concurrent use.
type Server struct {
	config  Config
	updates chan *pendingUpdate
	jobs    jobs
	scopes  scopes
	stopped chan struct{}

	// mutex also guards the views and their routers.
	mutex sync.Mutex
	// views has the latest last, after those that are still in use.
	views []*view
	// outage says why there is none, and published is closed when there is a new one.
	outage    error
	published chan struct{}
}

// view is one version of the graph on one group.
type view struct {
	group   hostgroup.Group
	version uint64
	catalog *store.Catalog
	// router is the group's. It fits the version only while the view is the latest.
	router *sedge.Router
	users  int
}

// ErrUnavailable is wrapped by the error of a request that may succeed later.
var ErrUnavailable = errors.New("the graph is not available")

var errStopped = fmt.Errorf("%w: the server is stopping", ErrUnavailable)

// New returns a server whose requests wait until it runs.
func New(config Config) *Server {
	config.Period = cmp.Or(config.Period, time.Second)
	config.FoldAfter = cmp.Or(config.FoldAfter, 1000)
	return &Server{
		config: config, updates: make(chan *pendingUpdate), scopes: newScopes(config.Metrics),
		stopped: make(chan struct{}),
		outage:  errors.New("it is being loaded"), published: make(chan struct{}),
	}
}

// Run serves until ctx ends. It fails only if the graph cannot be loaded for the first time, or if another server
// takes the state over.
func (s *Server) Run(ctx context.Context) error {
	defer close(s.stopped)
	return (&writer{Server: s, ctx: ctx}).run()
}

// latest needs the mutex. It returns nil during an outage.
func (s *Server) latest() *view {
	if len(s.views) == 0 || s.views[len(s.views)-1].group.Lost().Err() != nil {
		return nil
	}
	return s.views[len(s.views)-1]
}

// Ready returns why queries have to wait, if they do.
func (s *Server) Ready() error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.latest() != nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrUnavailable, cmp.Or(s.outage, errors.New("a worker has been lost")))
}

// lockLatest waits for a view, and returns with the mutex held unless it fails.
func (s *Server) lockLatest(ctx context.Context) (*view, error) {
	for {
		s.mutex.Lock()
		if v := s.latest(); v != nil {
			return v, nil
		}
		published := s.published
		s.mutex.Unlock()
		select {
		case <-published:
		case <-s.stopped:
			return nil, errStopped
		case <-ctx.Done():
			return nil, cmp.Or(s.Ready(), context.Cause(ctx))
		}
	}
}

// locked runs a step under the mutex.
func (s *Server) locked(step func()) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	step()
}

// publish needs the mutex.
func (s *Server) publish(v *view) {
	s.views = append(s.views, v)
	s.outage = nil
	close(s.published)
	s.published = make(chan struct{})
	s.config.Metrics.Vertices.Set(float64(v.catalog.Vertices))
	s.config.Metrics.Edges.Set(float64(v.catalog.Edges))
}

// versionsInUse forgets the views that are done with, and returns the versions that the latest group must keep.
func (s *Server) versionsInUse() (versions []uint64) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	latest := s.views[len(s.views)-1]
	s.views = slices.DeleteFunc(s.views, func(v *view) bool { return v != latest && v.users == 0 })
	for _, v := range s.views {
		if v.group == latest.group {
			versions = append(versions, v.version)
		}
	}
	return versions
}

// hasViewOn reports whether a view that versionsInUse has kept is on a group.
func (s *Server) hasViewOn(group hostgroup.Group) bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return slices.ContainsFunc(s.views, func(v *view) bool { return v.group == group })
}
