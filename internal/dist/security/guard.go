package security

import (
	"crypto/subtle"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

// CheckBind refuses to listen beyond loopback without a secret. The address is host:port, and
// an error calls it by the given name.
func (k *Keys) CheckBind(name, address string) error {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		return fmt.Errorf("%s %q is not of the form host:port", name, address)
	}
	if k.Secured() || isLoopback(host) {
		return nil
	}
	return fmt.Errorf("%s %s is open to other machines, which needs a cluster secret "+
		"(SUPERSTEP_SECRET, for the command); set one, or listen on 127.0.0.1", name, address)
}

// isLoopback looks no name up: the answer could differ by the time the name is used.
func isLoopback(host string) bool {
	if ip, err := netip.ParseAddr(host); err == nil {
		return ip.IsLoopback()
	}
	return strings.EqualFold(host, "localhost")
}

// Guard admits the requests that bear the token. Without a secret it admits local programs, but
// not the web pages that a local browser happens to show.
func (k *Keys) Guard(next http.Handler) http.Handler {
	if k.Secured() {
		return requireToken(k.token, next)
	}
	return requireLocal(next)
}

func requireToken(token string, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		if strings.EqualFold(scheme, "Bearer") &&
			subtle.ConstantTimeCompare([]byte(strings.TrimSpace(given)), []byte(token)) == 1 {
			next.ServeHTTP(w, r)
			return
		}
		w.Header().Set("WWW-Authenticate", `Bearer realm="superstep"`)
		refuse(w, http.StatusUnauthorized,
			"the bearer token is missing or wrong; it is derived from the cluster's SUPERSTEP_SECRET")
	})
}

func requireLocal(next http.Handler) http.Handler {
	origins := http.NewCrossOriginProtection()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		// A page can point its own name at 127.0.0.1, but that name then shows in Host.
		case !isLoopback((&url.URL{Host: r.Host}).Hostname()):
			refuse(w, http.StatusForbidden,
				"without a cluster secret, only requests to localhost or a loopback address are served")
		case origins.Check(r) != nil:
			refuse(w, http.StatusForbidden, "a web page of another origin may not change anything here")
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func refuse(w http.ResponseWriter, status int, message string) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(map[string]string{"error": message})
}
