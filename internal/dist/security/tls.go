package security

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"fmt"
	"math/big"
	"os"
	"slices"
	"time"
)

// mutualTLS holds both ends of a connection on which each side shows a certificate.
type mutualTLS struct{ server, client *tls.Config }

func newMutualTLS(own tls.Certificate, trusted *x509.CertPool) mutualTLS {
	certificates := []tls.Certificate{own}
	return mutualTLS{
		server: &tls.Config{
			MinVersion:             tls.VersionTLS13,
			Certificates:           certificates,
			ClientAuth:             tls.RequireAndVerifyClientCert,
			ClientCAs:              trusted,
			SessionTicketsDisabled: true,
		},
		client: &tls.Config{MinVersion: tls.VersionTLS13, Certificates: certificates, RootCAs: trusted},
	}
}

// derivedTLS trusts only the authority whose key comes from seed. That key signs its own
// certificate and serves as every member's too, since all who hold the secret are equals.
func derivedTLS(seed []byte) (mutualTLS, error) {
	key := ed25519.NewKeyFromSeed(seed)
	public := key.Public().(ed25519.PublicKey)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "superstep cluster"},
		// It lasts as long as the secret does, whatever the hosts' clocks say.
		NotBefore:             time.Unix(0, 0),
		NotAfter:              time.Date(9999, time.December, 31, 23, 59, 59, 0, time.UTC),
		IsCA:                  true,
		BasicConstraintsValid: true,
		KeyUsage:              x509.KeyUsageCertSign | x509.KeyUsageDigitalSignature,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
		SerialNumber:          big.NewInt(1),
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, key)
	if err != nil {
		return mutualTLS{}, fmt.Errorf("making the cluster's certificate: %w", err)
	}
	m := newMutualTLS(tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, nil)
	// The handshake proves that the peer holds its certificate's key, and the right key is the
	// whole proof. Checks of host names and chains have nothing to add.
	verify := func(state tls.ConnectionState) error {
		if len(state.PeerCertificates) == 0 || !public.Equal(state.PeerCertificates[0].PublicKey) {
			return errors.New(
				"the peer has another cluster secret or other certificates; is SUPERSTEP_SECRET the same on both?")
		}
		return nil
	}
	m.server.ClientAuth, m.server.VerifyConnection = tls.RequireAnyClientCert, verify
	m.client.InsecureSkipVerify, m.client.VerifyConnection = true, verify
	return m, nil
}

// ownTLS uses the user's files. It makes now the checks that every peer would make later, where a
// failure would read only "bad certificate".
func ownTLS(own tls.Certificate, s Settings) (mutualTLS, error) {
	trusted, err := readAuthorities(s.CAFile)
	if err != nil {
		return mutualTLS{}, err
	}
	chain, err := x509.ParseCertificates(slices.Concat(own.Certificate...))
	if err != nil {
		return mutualTLS{}, fmt.Errorf("reading the TLS certificate %s: %w", s.CertFile, err)
	}
	options := x509.VerifyOptions{Roots: trusted, Intermediates: x509.NewCertPool()}
	for _, intermediate := range chain[1:] {
		options.Intermediates.AddCert(intermediate)
	}
	for _, usage := range []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth} {
		options.KeyUsages = []x509.ExtKeyUsage{usage}
		if _, err := chain[0].Verify(options); err != nil {
			return mutualTLS{}, fmt.Errorf(
				"the TLS certificate %s must be valid under %s for both server and client use: %w",
				s.CertFile, s.CAFile, err)
		}
	}
	return newMutualTLS(own, trusted), nil
}

// ClientTLS returns the configuration of an HTTP client that trusts the authorities in caFile.
// For "" it returns nil, which stands for the system's.
func ClientTLS(caFile string) (*tls.Config, error) {
	if caFile == "" {
		return nil, nil
	}
	trusted, err := readAuthorities(caFile)
	if err != nil {
		return nil, err
	}
	return &tls.Config{RootCAs: trusted, MinVersion: tls.VersionTLS12}, nil
}

func readAuthorities(file string) (*x509.CertPool, error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("reading the TLS CA file: %w", err)
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("the TLS CA file %s holds no PEM certificate", file)
	}
	return pool, nil
}
