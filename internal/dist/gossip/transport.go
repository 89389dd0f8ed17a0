package gossip

import (
	"context"
	"fmt"
	"log"
	"net"
	"time"

	"github.com/hashicorp/memberlist"
)

// A port that the system picks for TCP may be taken for UDP.
const portAttempts = 10

// transport ends its outgoing connections with the group, where memberlist would wait them out.
type transport struct {
	*memberlist.NetTransport
	life context.Context
}

// listen opens the sockets, and enters them and their address in config.
func listen(life context.Context, bind, advertise string, config *memberlist.Config) (*transport, error) {
	sockets, ip, err := openSockets(bind, config.Logger)
	if err != nil {
		return nil, fmt.Errorf("listening for gossip on %q: %w", bind, err)
	}
	t := &transport{sockets, life}
	config.Transport = t
	config.BindAddr = ip
	config.BindPort = sockets.GetAutoBindPort()
	config.AdvertisePort = config.BindPort
	if config.AdvertiseAddr, err = AdvertiseHost(ip, advertise); err != nil {
		t.discard()
		return nil, err
	}
	return t, nil
}

func openSockets(bind string, logger *log.Logger) (sockets *memberlist.NetTransport, ip string, err error) {
	host, port, err := splitAddress(bind)
	if err != nil {
		return nil, "", err
	}
	// Given a name, memberlist would listen on every interface.
	address, err := hostIP(host)
	if err != nil {
		return nil, "", err
	}
	ip = address.String()
	for range portAttempts {
		sockets, err = memberlist.NewNetTransport(&memberlist.NetTransportConfig{
			BindAddrs: []string{ip}, BindPort: int(port), Logger: logger,
		})
		if err == nil || port != 0 {
			break
		}
	}
	return sockets, ip, err
}

// discard closes sockets that memberlist never took over. Shutdown alone would wait for ever if
// anything had arrived, since nobody takes it.
func (t *transport) discard() {
	done := make(chan struct{})
	go func() {
		_ = t.Shutdown()
		close(done)
	}()
	for {
		select {
		case <-t.PacketCh():
		case conn := <-t.StreamCh():
			_ = conn.Close()
		case <-done:
			return
		}
	}
}

func (t *transport) DialTimeout(address string, timeout time.Duration) (net.Conn, error) {
	conn, err := (&net.Dialer{Timeout: timeout}).DialContext(t.life, "tcp", address)
	if err != nil {
		return nil, err
	}
	return boundConn{conn, context.AfterFunc(t.life, func() { _ = conn.Close() })}, nil
}

func (t *transport) DialAddressTimeout(address memberlist.Address, timeout time.Duration) (net.Conn, error) {
	return t.DialTimeout(address.Addr, timeout)
}

type boundConn struct {
	net.Conn
	release func() bool
}

func (c boundConn) Close() error {
	c.release()
	return c.Conn.Close()
}
