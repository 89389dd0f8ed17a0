package security

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"
)

func TestCheckBind(t *testing.T) {
	open := mustKeys(t, Settings{})
	secured := mustKeys(t, Settings{Secret: secret})
	for _, address := range []string{"127.0.0.1:0", "127.8.9.1:80", "[::1]:7000", "localhost:7000",
		"[::ffff:127.0.0.1]:1"} {
		check(t, open.CheckBind("listen", address))
	}
	for _, address := range []string{":7000", "0.0.0.0:7000", "[::]:7000", "192.0.2.1:7000", "localhost.example:7000"} {
		wantError(t, open.CheckBind("--listen", address), "--listen "+address, "SUPERSTEP_SECRET")
		check(t, secured.CheckBind("listen", address))
	}
	wantError(t, secured.CheckBind("--listen", "7000"), "--listen", "host:port")
}

// ask passes a request straight to a guarded handler, and returns the status.
func ask(t *testing.T, k *Keys, method, host string, header http.Header) int {
	request := httptest.NewRequest(method, "/jobs", nil)
	request.Host, request.Header = host, header
	recorder := httptest.NewRecorder()
	reached := false
	k.Guard(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { reached = true })).ServeHTTP(recorder, request)
	if reached != (recorder.Code == http.StatusOK) {
		t.Errorf("status %d, handler reached: %v", recorder.Code, reached)
	}
	var body map[string]string
	if !reached && (json.Unmarshal(recorder.Body.Bytes(), &body) != nil || body["error"] == "") {
		t.Errorf("refused with %q", recorder.Body)
	}
	return recorder.Code
}

func TestGuardWantsTheToken(t *testing.T) {
	k := mustKeys(t, Settings{Secret: secret})
	for authorization, want := range map[string]int{
		"Bearer " + k.Token():       http.StatusOK,
		"bearer  " + k.Token():      http.StatusOK,
		"":                          http.StatusUnauthorized,
		"Bearer":                    http.StatusUnauthorized,
		k.Token():                   http.StatusUnauthorized,
		"Basic " + k.Token():        http.StatusUnauthorized,
		"Bearer " + secret:          http.StatusUnauthorized,
		"Bearer " + k.Token()[:63]:  http.StatusUnauthorized,
		"Bearer " + k.Token() + "0": http.StatusUnauthorized,
	} {
		for _, host := range []string{"localhost", "master.example:7070"} {
			if got := ask(t, k, http.MethodPost, host, http.Header{"Authorization": {authorization}}); got != want {
				t.Errorf("%q to %s: got %d, want %d", authorization, host, got, want)
			}
		}
	}
}

func TestGuardWithoutSecretKeepsWebPagesOut(t *testing.T) {
	k := mustKeys(t, Settings{})
	for _, c := range []struct {
		method, host string
		header       http.Header
		allowed      bool
	}{
		{"POST", "127.0.0.1:7070", nil, true},
		{"GET", "[::1]:7070", nil, true},
		{"GET", "localhost", nil, true},
		{"POST", "localhost:7070", http.Header{"Origin": {"http://localhost:7070"}}, true},
		{"GET", "localhost:7070", http.Header{"Sec-Fetch-Site": {"cross-site"}}, true},
		{"GET", "rebound.example:7070", nil, false},
		{"GET", "127.0.0.1.example", nil, false},
		{"GET", "", nil, false},
		{"POST", "localhost:7070", http.Header{"Origin": {"http://localhost:8000"}}, false},
		{"DELETE", "localhost:7070", http.Header{"Sec-Fetch-Site": {"cross-site"}}, false},
	} {
		if got := ask(t, k, c.method, c.host, c.header); (got == http.StatusOK) != c.allowed {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
