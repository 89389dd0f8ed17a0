package process

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

type deadlineRecorder struct {
	http.ResponseWriter
	read time.Time
}

func (d *deadlineRecorder) SetReadDeadline(due time.Time) error {
	d.read = due
	return nil
}

func TestTheBodyOfARefusedRequestHasADeadline(t *testing.T) {
	w := &deadlineRecorder{ResponseWriter: httptest.NewRecorder()}
	server := NewHTTPServer(http.NotFoundHandler(), slog.New(slog.DiscardHandler))
	server.Handler.ServeHTTP(w, httptest.NewRequest(http.MethodPost, "/", strings.NewReader("{")))
	if w.read.IsZero() || time.Until(w.read) > httpTimeout {
		t.Errorf("the body is due at %v", w.read)
	}
}
