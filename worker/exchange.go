package worker

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"google.golang.org/grpc"

	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
)

// peers has the connections to other workers, which last from job to job.
type peers struct {
	node  *process.Node
	mutex sync.Mutex
	// wanted has the workers of the running attempts, so that one that is over can add no connection.
	wanted []rpc.Peer
	conns  map[rpc.Peer]*grpc.ClientConn
}

func (p *peers) conn(peer rpc.Peer) (*grpc.ClientConn, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if conn := p.conns[peer]; conn != nil {
		return conn, nil
	}
	if !slices.Contains(p.wanted, peer) {
		return nil, errors.New("the attempt is over")
	}
	conn, err := rpc.Dial(peer.RPC, p.node.Keys, p.node.FailureTimeout)
	if err != nil {
		return nil, err
	}
	if p.conns == nil {
		p.conns = map[rpc.Peer]*grpc.ClientConn{}
	}
	p.conns[peer] = conn
	return conn, nil
}

// keep closes the connections to all but the given workers.
func (p *peers) keep(wanted []rpc.Peer) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.wanted = wanted
	for peer, conn := range p.conns {
		if !slices.Contains(wanted, peer) {
			_ = conn.Close() // Its streams belong to attempts that are over.
			delete(p.conns, peer)
		}
	}
}

// SendPiece implements link.Carrier.
func (p *partition) SendPiece(piece *rpc.Piece) error {
	p.worker.metrics.SentBytes.Add(float64(len(piece.Data)))
	peer := p.start.Placement[piece.To]
	piece.Epoch = p.epoch
	stream, err := p.streamTo(peer)
	if err == nil {
		err = stream.Send(piece)
	}
	if err != nil {
		return p.cutOff(peer.ID, err)
	}
	return nil
}

func (a *attempt) cutOff(peer string, err error) error {
	return rpc.Broken(fmt.Sprintf("worker %s has lost its connection to %s", a.worker.node.ID, peer), err)
}

func (p *partition) streamTo(peer rpc.Peer) (*rpc.ExchangeClient, error) {
	if stream := p.streams[peer.ID]; stream != nil {
		return stream, nil
	}
	conn, err := p.worker.peers.conn(peer)
	if err != nil {
		return nil, err
	}
	stream, err := rpc.OpenExchange(p.wire, conn)
	if err != nil {
		return nil, err
	}
	p.streams[peer.ID] = stream
	// Frames that were sent may yet be lost, and their receiver would wait for ever.
	p.running.Go(func() {
		_, err := stream.Recv()
		p.fail(p.cutOff(peer.ID, err))
	})
	return stream, nil
}

// servePeer takes the frames of one partition of a peer. It never makes that wait: all frames of a
// superstep must be here before the next can begin, and the memory budget bounds them.
func (w *Worker) servePeer(stream *rpc.ExchangeServer) error {
	var a *attempt
	var from int
	for {
		piece, err := stream.Recv()
		if err != nil {
			if a != nil {
				a.fail(a.cutOff(a.start.Placement[from].ID, err))
			}
			return err
		}
		a = w.attempt(piece.Epoch)
		if a == nil {
			return errors.New("the attempt is over")
		}
		to := a.partitions[piece.To]
		from = piece.From
		if to == nil || from < 0 || from >= len(a.start.Placement) {
			return errors.New("a frame is misaddressed")
		}
		w.metrics.ReceivedBytes.Add(float64(len(piece.Data)))
		if a.work.Err() == nil {
			to.inbox.Receive(piece)
		}
	}
}
