package gossip

import (
	"net"
	"net/netip"
	"strconv"
	"strings"
	"testing"
)

func TestAdvertiseHost(t *testing.T) {
	for _, c := range []struct{ bind, advertise, want string }{
		{"127.0.0.1", "", "127.0.0.1"},
		{"localhost", "", "127.0.0.1"},
		{"::1", "", "::1"},
		{"0.0.0.0", "192.0.2.7", "192.0.2.7"},
		{"192.0.2.1", "localhost", "127.0.0.1"},
		{"", "[2001:db8::1]", "2001:db8::1"},
		{"", "::ffff:192.0.2.7", "192.0.2.7"},
	} {
		if got, err := AdvertiseHost(c.bind, c.advertise); got != c.want {
			t.Errorf("%+v: got %q and %v", c, got, err)
		}
	}
	for _, wildcard := range []string{"", "0.0.0.0", "::"} {
		got, err := AdvertiseHost(wildcard, "")
		if ip := net.ParseIP(got); ip == nil || ip.IsUnspecified() {
			t.Errorf("%q: got %q and %v", wildcard, got, err)
		}
	}
	for advertise, want := range map[string]string{"::": "cannot advertise", "192.0.2.7:7946": "not a host name",
		"fe80::1%eth0": "zone"} {
		_, err := AdvertiseHost("", advertise)
		wantError(t, err, want)
	}
}

func TestMostReachable(t *testing.T) {
	for candidates, want := range map[string]string{
		"127.0.0.1 192.0.2.1 fd00::1 10.0.0.1 10.0.0.2": "10.0.0.1",
		"127.0.0.1 192.0.2.1 fd00::1":                   "fd00::1",
		"169.254.0.1 2001:db8::1 192.0.2.1":             "192.0.2.1",
		"::1 fe80::1":                                   "127.0.0.1",
	} {
		var ips []netip.Addr
		for text := range strings.FieldsSeq(candidates) {
			ips = append(ips, netip.MustParseAddr(text))
		}
		if got := mostReachable(ips).String(); got != want {
			t.Errorf("%s: got %s, want %s", candidates, got, want)
		}
	}
}

func FuzzSplitAddress(f *testing.F) {
	for _, seed := range []string{"master:7946", "[::1]:0", ":65536", "a:b:c"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, address string) {
		host, port, err := splitAddress(address)
		if err != nil {
			return
		}
		if h, p, err := splitAddress(net.JoinHostPort(host, strconv.Itoa(int(port)))); err != nil || h != host ||
			p != port {
			t.Errorf("%q is %q and %d, and then %q and %d: %v", address, host, port, h, p, err)
		}
	})
}
