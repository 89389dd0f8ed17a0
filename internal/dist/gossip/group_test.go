package gossip

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hashicorp/memberlist"
	"go.uber.org/goleak"
)

// never is a failure timeout under which only a farewell can remove a member during a test.
const never = time.Hour

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got error %v, want one with %q", err, part)
	}
}

func start(t *testing.T, c Config, join ...*Group) *Group {
	t.Helper()
	c.Bind = cmp.Or(c.Bind, "127.0.0.1:0")
	c.FailureTimeout = cmp.Or(c.FailureTimeout, never)
	g, err := Start(c)
	check(t, err)
	t.Cleanup(func() { check(t, g.Close()) })
	for _, other := range join {
		check(t, g.Join(t.Context(), []string{other.Address()}))
		eventually(t, "the join", func() bool { return other.Alive(c.Name) })
	}
	return g
}

// eventually returns how long it had to wait.
func eventually(t *testing.T, what string, holds func() bool) time.Duration {
	t.Helper()
	began := time.Now()
	for !holds() {
		if time.Since(began) > 20*time.Second {
			t.Fatalf("still waiting for %s", what)
		}
		time.Sleep(2 * time.Millisecond)
	}
	return time.Since(began)
}

// silentPort accepts connections and never answers.
func silentPort(t *testing.T) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

func TestMembersLearnOfEachOther(t *testing.T) {
	want := []Member{
		{"master", Meta{Master: true, RPC: "127.0.0.1:1", Started: 1<<62 + 1}},
		{"worker-a", Meta{RPC: "127.0.0.1:2", Started: 2}},
		{"worker-b", Meta{RPC: "127.0.0.1:3", Started: 3}},
	}
	var groups []*Group
	for i, member := range want {
		c := Config{
			Name: member.Name, Meta: member.Meta, Key: bytes.Repeat([]byte{1}, 32), FailureTimeout: 5 * time.Second,
		}
		groups = append(groups, start(t, c, groups[:min(i, 1)]...))
	}
	for _, g := range groups {
		eventually(t, "all three", func() bool { return slices.Equal(g.Members(), want) })
	}
}

func TestCloseIsQuickAndHeard(t *testing.T) {
	master := start(t, Config{Name: "master"})
	// The fastest of several says what Close costs, whatever else the machine is doing.
	fastest := never
	for _, name := range []string{"a", "b", "c", "d"} {
		worker := start(t, Config{Name: name}, master)
		began := time.Now()
		check(t, worker.Close())
		fastest = min(fastest, time.Since(began))
		eventually(t, "the farewell", func() bool { return !master.Alive(name) })
		wantError(t, worker.Join(t.Context(), []string{master.Address()}), "has left")
	}
	if fastest > 100*time.Millisecond {
		t.Errorf("Close takes %v", fastest)
	}
}

func TestCrashesAreNoticed(t *testing.T) {
	const timeout = time.Second
	master := start(t, Config{Name: "master", FailureTimeout: timeout})
	var workers []*Group
	for _, name := range []string{"a", "b", "c"} {
		workers = append(workers, start(t, Config{Name: name, FailureTimeout: timeout}, master))
	}
	for _, worker := range workers {
		worker.close = worker.list.Shutdown // No farewell.
		check(t, worker.Close())
	}
	took := eventually(t, "the crashes", func() bool { return len(master.Members()) == 1 })
	if took < timeout/2 || took > 4*timeout {
		t.Errorf("noticed after %v", took)
	}
	t.Log(took)

	start(t, Config{Name: "a, restarted", Bind: workers[0].Address(), FailureTimeout: timeout}, master)
	if master.Alive("a") {
		t.Error("a new member at its address revived the old one")
	}
}

func TestSlowOnChangeHoldsNothingUp(t *testing.T) {
	var self atomic.Pointer[Group]
	var calls, seen atomic.Int64
	release := make(chan struct{})
	master := start(t, Config{Name: "master", OnChange: func() {
		calls.Add(1)
		<-release
		seen.Store(int64(len(self.Load().Members())))
	}})
	self.Store(master)
	for _, name := range []string{"a", "b", "c", "d"} {
		start(t, Config{Name: name}, master)
	}
	close(release)
	eventually(t, "the call", func() bool { return seen.Load() == 5 })
	if n := calls.Load(); n > 2 {
		t.Errorf("%d calls", n)
	}
}

func TestWrongKeyHintsAtTheSecret(t *testing.T) {
	var groups []*Group
	for name, key := range map[string][]byte{"open": nil, "ones": bytes.Repeat([]byte{1}, 32),
		"twos": bytes.Repeat([]byte{2}, 32)} {
		groups = append(groups, start(t, Config{Name: name, Key: key}))
	}
	for _, g := range groups {
		for _, other := range groups {
			if g != other {
				wantError(t, g.Join(t.Context(), []string{other.Address()}), "SUPERSTEP_SECRET")
			}
		}
		if got := g.Members(); len(got) != 1 {
			t.Errorf("members: %v", got)
		}
	}
}

func TestForeignClustersStayApart(t *testing.T) {
	config := memberlist.DefaultLocalConfig()
	config.Name = "foreign"
	config.BindAddr = "127.0.0.1"
	config.BindPort = 0
	config.Logger = slog.NewLogLogger(slog.DiscardHandler, slog.LevelDebug)
	foreign, err := memberlist.Create(config)
	check(t, err)
	defer func() { check(t, foreign.Shutdown()) }()

	g := start(t, Config{Name: "ours"})
	wantError(t, g.Join(t.Context(), []string{foreign.LocalNode().Address()}), "gossip port")
	if n, _ := foreign.Join([]string{g.Address()}); n != 0 || g.Alive("foreign") {
		t.Error("the foreign member got in")
	}
}

func TestJoinNeedsOneAnswer(t *testing.T) {
	master := start(t, Config{Name: "master", Bind: "localhost:0"})
	worker := start(t, Config{Name: "worker"})
	silent := silentPort(t).Addr().String()
	closed := silentPort(t)
	check(t, closed.Close())

	wantError(t, worker.Join(t.Context(), nil), "no address")
	err := worker.Join(t.Context(), []string{closed.Addr().String(), "localhost", worker.Address()})
	for _, part := range []string{"joining " + closed.Addr().String() + ": dial", "host:port", "own address"} {
		wantError(t, err, part)
	}

	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if err := worker.Join(ctx, []string{silent}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}

	ctx, cancel = context.WithTimeout(t.Context(), 5*time.Second)
	defer cancel()
	check(t, worker.Join(ctx, []string{silent, strings.Replace(master.Address(), "127.0.0.1", "localhost", 1)}))
	if !worker.Alive("master") {
		t.Errorf("members: %v", worker.Members())
	}
	// The attempts at the silent port end with the group, while that port is still open.
	check(t, errors.Join(worker.Close(), master.Close()))
	goleak.VerifyNone(t)
}

func TestBadConfigs(t *testing.T) {
	const free = "127.0.0.1:0"
	taken := start(t, Config{Name: "first"}).Address()
	for want, c := range map[string]Config{
		"needs a name":     {Bind: free},
		"host:port":        {Name: "a", Bind: "127.0.0.1"},
		taken:              {Name: "a", Bind: taken},
		"key size":         {Name: "a", Bind: free, Key: []byte("short")},
		"too long":         {Name: "a", Bind: free, Meta: Meta{RPC: strings.Repeat("x", 512)}},
		"at least":         {Name: "a", Bind: free, FailureTimeout: time.Nanosecond},
		"cannot advertise": {Name: "a", Bind: free, Advertise: "0.0.0.0"},
	} {
		_, err := Start(c)
		wantError(t, err, want)
	}
}

type countedLog struct{ lines *atomic.Int64 }

func (c countedLog) Write(line []byte) (int, error) {
	c.lines.Add(1)
	return len(line), nil
}

func TestLogsOnlyAtDebugLevel(t *testing.T) {
	for level, want := range map[slog.Level]bool{slog.LevelDebug: true, slog.LevelInfo: false} {
		var lines atomic.Int64
		logger := slog.New(slog.NewTextHandler(countedLog{&lines}, &slog.HandlerOptions{Level: level}))
		start(t, Config{Name: "worker", Logger: logger}, start(t, Config{Name: "master"}))
		if n := lines.Load(); (n > 0) != want {
			t.Errorf("%d lines at level %v", n, level)
		}
	}
}
