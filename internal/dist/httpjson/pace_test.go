package httpjson

import (
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"
)

const short = 100 * time.Millisecond

// send writes a request to a new server, and leaves the connection open.
func send(t *testing.T, handler http.Handler, request string) net.Conn {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	conn, err := net.Dial("tcp", server.Listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(30 * time.Second))
	if _, err := io.WriteString(conn, request); err != nil {
		t.Fatal(err)
	}
	return conn
}

func TestAStalledBodyThatNobodyReadsIsAnsweredAndClosed(t *testing.T) {
	refuse := Timeouts{Body: short, Piece: time.Minute}.Limit(http.NotFoundHandler())
	for _, rest := range []string{"Content-Length: 100\r\n\r\n{", "Transfer-Encoding: chunked\r\n\r\n5\r\n{"} {
		answer, err := io.ReadAll(send(t, refuse, "POST / HTTP/1.1\r\nHost: localhost\r\n"+rest))
		if err != nil || !strings.HasPrefix(string(answer), "HTTP/1.1 404") {
			t.Errorf("%q: %q, %v", rest, answer, err)
		}
	}
}

func TestAnAnswerThatNobodyReadsEnds(t *testing.T) {
	ended := make(chan error, 1)
	endless := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		var err error
		data := make([]byte, 1<<20)
		for i := 0; i < 256 && err == nil; i++ {
			_, err = w.Write(data)
		}
		ended <- err
	})
	send(t, Timeouts{Piece: time.Hour}.Limit(Timeouts{Piece: short}.Limit(endless)),
		"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
	select {
	case err := <-ended:
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Errorf("got %v", err)
		}
	case <-time.After(30 * time.Second):
		t.Error("the handler still writes")
	}
}

func TestAHandlerMayTakeLongerThanItsClient(t *testing.T) {
	const timeout = 5 * short
	slow := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		_, _ = io.WriteString(w, "first")
		_ = http.NewResponseController(w).Flush()
		select {
		case <-time.After(3 * timeout):
			_, _ = io.WriteString(w, "second")
		case <-r.Context().Done():
		}
	})
	request := "POST / HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Length: 2\r\n\r\n{}"
	answer, err := io.ReadAll(send(t, Timeouts{Body: timeout, Piece: timeout}.Limit(slow), request))
	if err != nil || !strings.HasSuffix(string(answer), "second\r\n0\r\n\r\n") {
		t.Errorf("%q, %v", answer, err)
	}
}
