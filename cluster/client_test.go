package cluster_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/cluster"
)

func TestResultsGoOnAtTheByteWhereTheyBroke(t *testing.T) {
	const rows = "one\ntwo\nthree\n"
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		offset, err := strconv.Atoi(r.FormValue("offset"))
		if err != nil {
			fmt.Fprintln(w, `{"state": "succeeded"}`)
			return
		}
		end := min(offset+3, len(rows))
		_, _ = w.Write([]byte(rows[offset:end]))
		if end < len(rows) {
			_ = http.NewResponseController(w).Flush()
			panic(http.ErrAbortHandler)
		}
	}))
	defer server.Close()
	var got strings.Builder
	if err := (&cluster.Client{Address: server.URL}).Results(t.Context(), "j", &got); err != nil ||
		got.String() != rows {
		t.Errorf("%q, %v", &got, err)
	}
}

func TestPatienceEnds(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		panic(http.ErrAbortHandler)
	}))
	defer server.Close()
	client := cluster.Client{Address: server.URL, Patience: 50 * time.Millisecond}
	_, waiting := client.Wait(t.Context(), "j")
	for _, err := range []error{waiting, client.Results(t.Context(), "j", nil)} {
		if err == nil || !strings.Contains(err.Error(), "cannot reach the master") {
			t.Errorf("got %v", err)
		}
	}
}

func TestASilentMasterIsGivenUp(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter,
		r *http.Request) {
		<-r.Context().Done()
	}))
	defer server.Close()
	client := cluster.Client{Address: server.URL, Patience: 20 * time.Millisecond}
	if err := client.Results(t.Context(), "j", nil); err == nil ||
		!strings.Contains(err.Error(), "cannot reach the master") {
		t.Errorf("got %v", err)
	}
}
