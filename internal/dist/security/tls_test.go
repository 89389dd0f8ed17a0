package security

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
)

const serverUse = x509.ExtKeyUsageServerAuth

// authority is a user's own CA.
type authority struct {
	template *x509.Certificate
	key      ed25519.PrivateKey
	file     string
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writePEM(t *testing.T, kind string, der []byte) string {
	file := filepath.Join(t.TempDir(), "file.pem")
	check(t, os.WriteFile(file, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
	return file
}

func newAuthority(t *testing.T) *authority {
	_, key, err := ed25519.GenerateKey(nil)
	check(t, err)
	a := &authority{
		key: key, template: &x509.Certificate{
			Subject: pkix.Name{CommonName: "test CA"}, IsCA: true, BasicConstraintsValid: true,
		},
	}
	a.file = a.sign(t, a.template, key)
	return a
}

func (a *authority) sign(t *testing.T, template *x509.Certificate, key ed25519.PrivateKey) string {
	template.NotAfter = time.Now().Add(time.Hour)
	der, err := x509.CreateCertificate(rand.Reader, template, a.template, key.Public(), a.key)
	check(t, err)
	return writePEM(t, "CERTIFICATE", der)
}

func (a *authority) issue(t *testing.T, ip string, usages ...x509.ExtKeyUsage) Settings {
	_, key, err := ed25519.GenerateKey(nil)
	check(t, err)
	der, err := x509.MarshalPKCS8PrivateKey(key)
	check(t, err)
	certificate := a.sign(t, &x509.Certificate{IPAddresses: []net.IP{net.ParseIP(ip)}, ExtKeyUsage: usages}, key)
	return Settings{Secret: secret, CertFile: certificate, KeyFile: writePEM(t, "PRIVATE KEY", der), CAFile: a.file}
}

// call makes one gRPC call over loopback.
func call(t *testing.T, server *Keys, client credentials.TransportCredentials) error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	s := grpc.NewServer(grpc.Creds(server.ServerCredentials()))
	grpc_health_v1.RegisterHealthServer(s, health.NewServer())
	go func() { _ = s.Serve(listener) }()
	defer s.Stop()

	conn, err := grpc.NewClient(listener.Addr().String(), grpc.WithTransportCredentials(client), grpc.WithNoProxy())
	check(t, err)
	defer func() { _ = conn.Close() }()
	_, err = grpc_health_v1.NewHealthClient(conn).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{})
	return err
}

func TestOnlyMembersOfOneClusterConnect(t *testing.T) {
	ca := newAuthority(t)
	httpOnly := ca.issue(t, "127.0.0.1")
	httpOnly.CAFile = ""
	processes := []struct {
		cluster  string
		settings Settings
	}{
		{"open", Settings{}},
		{"secret", Settings{Secret: secret}},
		{"secret", httpOnly},
		{"other secret", Settings{Secret: otherSecret}},
		{"CA", ca.issue(t, "127.0.0.1")},
		{"CA", ca.issue(t, "127.0.0.1")},
		{"other CA", newAuthority(t).issue(t, "127.0.0.1")},
	}
	for _, server := range processes {
		for _, client := range processes {
			err := call(t, mustKeys(t, server.settings), mustKeys(t, client.settings).ClientCredentials())
			if (err == nil) != (server.cluster == client.cluster) {
				t.Errorf("%s calling %s: %v", client.cluster, server.cluster, err)
			}
		}
	}
}

// In the test above the client hangs up first, which says nothing of the server's own checks.
func TestServerChecksItsClients(t *testing.T) {
	stranger := mustKeys(t, Settings{Secret: otherSecret}).rpc.client.Certificates
	for _, settings := range []Settings{{Secret: secret}, newAuthority(t).issue(t, "127.0.0.1")} {
		server := mustKeys(t, settings)
		for name, change := range map[string]func(*tls.Config){
			"no certificate":      func(c *tls.Config) { c.Certificates = nil },
			"another certificate": func(c *tls.Config) { c.Certificates = stranger },
			"TLS 1.2": func(c *tls.Config) {
				c.MinVersion, c.MaxVersion = tls.VersionTLS12, tls.VersionTLS12
			},
		} {
			config := server.rpc.client.Clone()
			change(config)
			if call(t, server, credentials.NewTLS(config)) == nil {
				t.Errorf("a client with %s got in (CA file %q)", name, settings.CAFile)
			}
		}
	}
}

func TestRefusalsSayWhy(t *testing.T) {
	err := call(t, mustKeys(t, Settings{Secret: secret}),
		mustKeys(t, Settings{Secret: otherSecret}).ClientCredentials())
	wantError(t, err, "SUPERSTEP_SECRET")

	misnamed := mustKeys(t, newAuthority(t).issue(t, "127.0.0.2"))
	wantError(t, call(t, misnamed, misnamed.ClientCredentials()), "valid for 127.0.0.2")
}

func TestHTTPOverTLS(t *testing.T) {
	settings := newAuthority(t).issue(t, "127.0.0.1")
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.TLS = mustKeys(t, settings).HTTPTLS()
	server.StartTLS()
	defer server.Close()

	for file, trusted := range map[string]bool{settings.CAFile: true, newAuthority(t).file: false} {
		config, err := ClientTLS(file)
		check(t, err)
		response, err := (&http.Client{Transport: &http.Transport{TLSClientConfig: config}}).Get(server.URL)
		if err == nil {
			check(t, response.Body.Close())
		}
		if (err == nil) != trusted {
			t.Errorf("trusted %v, but got %v", trusted, err)
		}
	}
	if config, err := ClientTLS(""); config != nil || err != nil {
		t.Errorf("without a file: %v, %v", config, err)
	}
}
