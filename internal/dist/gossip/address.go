package gossip

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"
)

const lookUpTimeout = 10 * time.Second

// AdvertiseHost returns the IP address that others should dial to reach a socket bound to
// bindHost. That is advertise if given; else bindHost, unless it is a wildcard; else an address of
// this machine, for choice a private one. A machine with no network at all gives loopback.
func AdvertiseHost(bindHost, advertise string) (string, error) {
	host := cmp.Or(advertise, bindHost)
	ip, err := hostIP(host)
	switch {
	case err != nil:
		return "", fmt.Errorf("finding the address to advertise: %w", err)
	case !ip.IsUnspecified():
		return ip.String(), nil
	case advertise != "":
		return "", fmt.Errorf("cannot advertise %s: others need an address that they can dial", advertise)
	}
	candidates, err := interfaceIPs()
	if err != nil {
		return "", fmt.Errorf("finding the address to advertise: %w", err)
	}
	return mostReachable(candidates).String(), nil
}

func interfaceIPs() ([]netip.Addr, error) {
	interfaces, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	var ips []netip.Addr
	for _, device := range interfaces {
		// An idle container bridge is up, but not running.
		if device.Flags&net.FlagRunning == 0 {
			continue
		}
		addresses, err := device.Addrs()
		if err != nil {
			return nil, err
		}
		for _, address := range addresses {
			if network, err := netip.ParsePrefix(address.String()); err == nil {
				ips = append(ips, network.Addr())
			}
		}
	}
	return ips, nil
}

func mostReachable(ips []netip.Addr) netip.Addr {
	for _, suits := range []func(netip.Addr) bool{netip.Addr.IsPrivate, netip.Addr.IsGlobalUnicast} {
		suitable := slices.DeleteFunc(slices.Clone(ips), func(ip netip.Addr) bool { return !suits(ip) })
		if len(suitable) > 0 {
			return preferIPv4(suitable)
		}
	}
	return loopback
}

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

func preferIPv4(ips []netip.Addr) netip.Addr {
	return ips[max(0, slices.IndexFunc(ips, netip.Addr.Is4))]
}

// hostIP returns the one address that stands for host. For "" that is the wildcard.
func hostIP(host string) (netip.Addr, error) {
	if host == "" {
		return netip.IPv4Unspecified(), nil
	}
	ips, err := lookUp(context.Background(), host)
	if err != nil {
		return netip.Addr{}, err
	}
	return preferIPv4(ips), nil
}

// lookUp returns at least one address, or an error.
func lookUp(ctx context.Context, host string) ([]netip.Addr, error) {
	if ip, err := netip.ParseAddr(strings.Trim(host, "[]")); err == nil {
		if ip.Zone() != "" {
			return nil, fmt.Errorf("%s has a zone, which means nothing to other machines", host)
		}
		return []netip.Addr{ip.Unmap()}, nil
	}
	switch {
	// This name may be bound without a secret, so no resolver has a say in it.
	case strings.EqualFold(host, "localhost"):
		return []netip.Addr{loopback}, nil
	case host == "", strings.Contains(host, ":"):
		return nil, fmt.Errorf("%q is not a host name or an IP address", host)
	}
	ctx, cancel := context.WithTimeout(ctx, lookUpTimeout)
	defer cancel()
	ips, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	for i, ip := range ips {
		ips[i] = ip.Unmap()
	}
	return ips, err
}

func splitAddress(address string) (host string, port uint16, err error) {
	host, digits, splitErr := net.SplitHostPort(address)
	number, portErr := strconv.ParseUint(digits, 10, 16)
	if splitErr != nil || portErr != nil {
		return "", 0, errors.New("the address is not of the form host:port")
	}
	return host, uint16(number), nil
}
