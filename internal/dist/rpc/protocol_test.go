package rpc

import (
	"context"
	"net"
	"reflect"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/mem"

	"github.com/superstep-graph/superstep/internal/dist/barrier"
	"github.com/superstep-graph/superstep/internal/dist/security"
)

func keysOf(t *testing.T, secret string) *security.Keys {
	keys, err := security.New(security.Settings{Secret: secret})
	if err != nil {
		t.Fatal(err)
	}
	return keys
}

func TestAdmission(t *testing.T) {
	const secret = "the secret of this test"
	ours := Build{"1", []string{"bfs(from)"}}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	server := NewServer(keysOf(t, secret), time.Minute)
	Control.Serve(server, func(s *ControlServer) error {
		if err := ours.Admit(s.Context()); err != nil {
			return err
		}
		return s.Send(&Down{Dismiss: true})
	})
	go func() { _ = server.Serve(listener) }()
	defer server.Stop()
	for _, c := range []struct {
		secret string
		build  Build
		want   string
	}{
		{secret, ours, ""},
		{secret, Build{"2", ours.Programs}, `speaks protocol "2" and the master "1"`},
		{secret, Build{"1", []string{"bfs(to)"}}, "only the master has [bfs(from)], and only the worker [bfs(to)]"},
		{secret + "!", ours, "Unavailable"},
		{"", ours, "Unavailable"},
	} {
		conn, err := Dial(listener.Addr().String(), keysOf(t, c.secret), time.Minute)
		if err != nil {
			t.Fatal(err)
		}
		stream, err := Control.Open(c.build.Announce(t.Context()), conn)
		if err == nil {
			_, err = stream.Recv()
		}
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: %v", c, err)
		}
		_ = conn.Close()
	}
}

func TestASilentConnectionDoesNotHoldUpTheEnd(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	server := NewServer(keysOf(t, ""), time.Hour)
	go func() { _ = server.Serve(Listener(listener, time.Hour)) }()
	conn, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close() }()
	// The server's settings show that its handshake has begun.
	if _, err := conn.Read(make([]byte, 1)); err != nil {
		t.Fatal(err)
	}
	server.Stop()
}

func TestSizeLimit(t *testing.T) {
	if CheckSize("rows", maxPayload) != nil || CheckSize("rows", maxPayload+1) == nil {
		t.Error("the limit is not where it should be")
	}
	const most = 1<<64 - 1
	data, err := checkedCodec{}.Marshal(&Piece{
		Job: most, From: 1 << 62, To: 1 << 62, Step: most, More: true, Data: make([]byte, MaxPiece),
	})
	if err != nil || data.Len() > 1<<greatestClass {
		t.Errorf("the largest piece takes %d bytes, which no pool has; %v", data.Len(), err)
	}
}

type bareStream struct{ grpc.ServerStream }

func (bareStream) Context() context.Context { return context.Background() }

func TestACertificateAloneIsNotEnough(t *testing.T) {
	if checkPass("pass")(nil, bareStream{}, nil, func(any, grpc.ServerStream) error { return nil }) == nil {
		t.Error("a stream without the pass is served")
	}
}

func FuzzMessages(f *testing.F) {
	for _, message := range []any{
		&Event{Arrival: &barrier.Arrival{Step: 3, Report: []byte{1}, Sent: []barrier.Frames{{To: 1, Count: 2}}}},
		&Up{Hello: &Hello{Scheme: "a"}}, &Event{Rows: &Rows{[]byte("a\n"), 1}},
		&Down{Start: &Start{Job: "j", Placement: []Peer{{"a", "b"}}}},
		&barrier.Wake{Verdicts: [][]byte{{1}, {2}}},
		&Piece{Data: []byte("data")},
	} {
		data, _ := checkedCodec{}.Marshal(message)
		f.Add(data.Materialize())
	}
	f.Add([]byte("\xdd\xff\xff\xff\xff"))
	f.Add([]byte(strings.Repeat("\x91", 100000)))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, pair := range [][2]any{
			{new(Up), new(Up)}, {new(Down), new(Down)}, {new(Piece), new(Piece)},
			{new(Event), new(Event)}, {new(barrier.Wake), new(barrier.Wake)},
		} {
			if (checkedCodec{}).Unmarshal(mem.BufferSlice{mem.SliceBuffer(data)}, pair[0]) != nil {
				continue
			}
			encoded, err := checkedCodec{}.Marshal(pair[0])
			if err == nil {
				err = checkedCodec{}.Unmarshal(encoded, pair[1])
			}
			if _, floats := pair[0].(*Down); err != nil || !floats && !reflect.DeepEqual(pair[0], pair[1]) {
				t.Fatalf("%+v comes back as %+v, %v", pair[0], pair[1], err)
			}
			if event, ok := pair[0].(*Event); ok && event.Arrival != nil {
				_ = barrier.New(2).Arrive(event.Partition, event.Arrival)
			}
		}
	})
}
