package jobhost

import (
	"slices"
	"sync"

	"google.golang.org/grpc"

	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
)

// connections has those to other workers. They last from job to job, since a handshake takes longer than a small job.
type connections struct {
	node *process.Node

	// mutex also guards the users of each connection.
	mutex sync.Mutex
	// byPeer has those that new streams get. Any other is closed by its last user.
	byPeer map[rpc.Peer]*connection
	closed bool
}

type connection struct {
	*grpc.ClientConn
	users int
}

// acquire returns a connection that stays open until release is called.
func (c *connections) acquire(peer rpc.Peer) (_ *grpc.ClientConn, release func(), err error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	conn := c.byPeer[peer]
	if conn == nil {
		dialed, err := rpc.Dial(peer.RPC, c.node.Keys, c.node.FailureTimeout)
		if err != nil {
			return nil, nil, err
		}
		conn = &connection{ClientConn: dialed}
		if !c.closed {
			c.byPeer[peer] = conn
		}
	}
	conn.users++
	return conn.ClientConn, func() {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		conn.users--
		if c.byPeer[peer] != conn {
			conn.closeIfUnused()
		}
	}, nil
}

func (c *connection) closeIfUnused() {
	if c.users == 0 {
		_ = c.Close() // It has no streams.
	}
}

// keepOnly forgets the connections to all but the given workers.
func (c *connections) keepOnly(wanted []rpc.Peer) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for peer, conn := range c.byPeer {
		if !slices.Contains(wanted, peer) {
			delete(c.byPeer, peer)
			conn.closeIfUnused()
		}
	}
}

func (c *connections) close() {
	c.mutex.Lock()
	c.closed = true
	c.mutex.Unlock()
	c.keepOnly(nil)
}
