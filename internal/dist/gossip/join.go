package gossip

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
)

var errClosed = errors.New("this member has left the cluster")

// Join tries all the addresses, each host:port, once and at the same time. It returns as soon as
// one has answered, which may be a moment before each is among the other's Members.
//
// Members that have given each other up do not look for each other again, so after a cut in the
// network one of them has to call Join until the other is Alive.
func (g *Group) Join(ctx context.Context, addresses []string) error {
	if len(addresses) == 0 {
		return errors.New("no address to join")
	}
	return anyOf(ctx, addresses, func(address string) error {
		if err := g.joinHost(ctx, address); err != nil {
			return fmt.Errorf("joining %s: %w", address, err)
		}
		return nil
	})
}

// joinHost looks the name up itself, because memberlist's resolver knows no context.
func (g *Group) joinHost(ctx context.Context, address string) error {
	host, port, err := splitAddress(address)
	if err != nil {
		return err
	}
	ips, err := lookUp(ctx, host)
	if err != nil {
		return err
	}
	return anyOf(ctx, ips, func(ip netip.Addr) error {
		target := netip.AddrPortFrom(ip, port).String()
		if target == g.address {
			return errors.New("that is this member's own address")
		}
		if g.life.Err() != nil {
			return errClosed
		}
		_, err := g.list.Join([]string{target})
		return g.explain(err)
	})
}

// anyOf returns nil once any attempt has succeeded. It does not wait for the rest.
func anyOf[T any](ctx context.Context, targets []T, attempt func(T) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	results := make(chan error, len(targets))
	for _, target := range targets {
		go func() { results <- attempt(target) }()
	}
	var failures error
	for range targets {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case err := <-results:
			switch {
			case err == nil:
				return nil
			case failures == nil:
				failures = err
			default:
				failures = fmt.Errorf("%w; %w", failures, err)
			}
		}
	}
	return failures
}

// explain goes by the text, which is all that memberlist keeps of a cause.
func (g *Group) explain(err error) error {
	if err == nil {
		return nil
	}
	// The cause follows "failed to join ADDRESS: ", in a list of one.
	_, text, _ := strings.Cut(err.Error(), "failed to join ")
	_, text, _ = strings.Cut(text, ": ")
	text = strings.TrimSpace(cmp.Or(text, err.Error()))
	switch {
	case g.life.Err() != nil:
		return errClosed
	case strings.Contains(text, "encrypt"), strings.Contains(text, "decrypt"):
		return fmt.Errorf("the two sides do not share a cluster secret; is SUPERSTEP_SECRET the same on both? (%s)",
			text)
	case strings.HasPrefix(text, "dial "):
		return errors.New(text)
	}
	return fmt.Errorf("no gossip came back; is that the gossip port of a running Superstep process? (%s)", text)
}
