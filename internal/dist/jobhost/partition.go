package jobhost

import (
	"time"

	"github.com/superstep-graph/superstep/internal/dist/barrier"
	"github.com/superstep-graph/superstep/internal/dist/exchange"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
)

// Partition connects one copy of a job to its peers and its coordinator.
type Partition struct {
	Reporter
	job   *Job
	inbox *exchange.Inbox
	// toPeers has the exchange streams, by worker. It belongs to the copy's goroutine.
	toPeers map[string]*rpc.ExchangeClient
}

func newPartition(j *Job, reporter Reporter, inbox *exchange.Inbox) *Partition {
	return &Partition{Reporter: reporter, job: j, inbox: inbox, toPeers: map[string]*rpc.ExchangeClient{}}
}

// NewEnv returns the number of the partition and its link. Call it once.
func (p *Partition) NewEnv() bsp.Env {
	link := &exchange.Link{Partition: p.partition, Transport: transport{p}, Inbox: p.inbox}
	return bsp.Env{Partition: p.partition, Worker: link}
}

// transport is a partition as its exchange.Transport.
type transport struct{ *Partition }

func (t transport) Arrive(a *barrier.Arrival) error { return t.send(&rpc.Event{Arrival: a}) }

func (t transport) Waited(d time.Duration) { t.job.worker.metrics.BarrierWait.Observe(d.Seconds()) }

func (t transport) LocalInbox(partition int) *exchange.Inbox {
	if neighbor := t.job.partitions[partition]; neighbor != nil {
		return neighbor.inbox
	}
	return nil
}

func (t transport) SendPiece(piece *rpc.Piece) error {
	t.job.worker.metrics.SentBytes.Add(float64(len(piece.Data)))
	peer := t.job.placement[piece.To]
	piece.Job = t.job.id
	stream, err := t.streamTo(peer)
	if err == nil {
		err = stream.Send(piece)
	}
	if err != nil {
		return t.job.cutOff(peer, err)
	}
	return nil
}

func (p *Partition) streamTo(peer rpc.Peer) (*rpc.ExchangeClient, error) {
	if stream := p.toPeers[peer.ID]; stream != nil {
		return stream, nil
	}
	j := p.job
	conn, release, err := j.worker.connections.acquire(peer)
	if err != nil {
		return nil, err
	}
	stream, err := rpc.Exchange.Open(j.streams, conn)
	if err != nil {
		release()
		return nil, err
	}
	p.toPeers[peer.ID] = stream
	// Frames that were sent may yet be lost, and their receiver would wait for ever.
	j.running.Go(func() {
		defer release()
		_, err := stream.Recv()
		j.Fail(j.cutOff(peer, err))
	})
	return stream, nil
}
