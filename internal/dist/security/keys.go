// Package security turns one cluster secret into the keys for gossip, gRPC and the HTTP API, and
// keeps jobs inside the data roots.
package security

import (
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
)

const (
	// Whoever records one gossip packet can try guesses at leisure, so a secret must not be short.
	minSecretLength = 16
	keySize         = 32
)

// Settings are what the user gives. With CertFile and KeyFile the HTTP API serves TLS; with CAFile
// as well, gRPC uses them in place of the certificates derived from Secret.
type Settings struct {
	Secret, CertFile, KeyFile, CAFile string
}

// Keys are a process's credentials. They never change, and do not hold the secret.
type Keys struct {
	gossip      []byte
	token, pass string
	rpc         mutualTLS
	http        *tls.Config
}

// NewSecret returns a random secret of at least 128 bits.
func NewSecret() string { return rand.Text() }

// New derives the keys. Empty settings give unsecured keys, which are good for loopback only.
func New(s Settings) (*Keys, error) {
	if s == (Settings{}) {
		return &Keys{}, nil
	}
	// A secret that was kept in a file tends to gain a line ending on some hosts and not on others.
	secret := strings.TrimSpace(s.Secret)
	switch {
	case (s.CertFile == "") != (s.KeyFile == ""):
		return nil, errors.New("a TLS certificate and its key go together: give both or neither")
	case s.CAFile != "" && s.CertFile == "":
		return nil, errors.New("a TLS CA file needs a certificate and key that it has signed")
	case s.Secret == "":
		return nil, errors.New("TLS certificates do not replace the cluster secret, " +
			"which also protects gossip and the HTTP API: set SUPERSTEP_SECRET")
	case utf8.RuneCountInString(secret) < minSecretLength:
		return nil, fmt.Errorf("the cluster secret must have at least %d characters", minSecretLength)
	}
	gossip, gossipErr := derive(secret, "gossip")
	token, tokenErr := derive(secret, "http token")
	seed, seedErr := derive(secret, "certificate authority")
	pass, passErr := derive(secret, "rpc pass")
	err := errors.Join(gossipErr, tokenErr, seedErr, passErr)
	if err != nil {
		return nil, fmt.Errorf("deriving keys from the cluster secret: %w", err)
	}
	k := &Keys{gossip: gossip, token: hex.EncodeToString(token), pass: hex.EncodeToString(pass)}

	var own tls.Certificate
	if s.CertFile != "" {
		if own, err = tls.LoadX509KeyPair(s.CertFile, s.KeyFile); err != nil {
			return nil, fmt.Errorf("reading the TLS certificate %s and key %s: %w", s.CertFile, s.KeyFile, err)
		}
		k.http = &tls.Config{Certificates: []tls.Certificate{own}, MinVersion: tls.VersionTLS12}
	}
	// The system's roots are no stand-in for CAFile: they would admit any holder of a public certificate.
	if s.CAFile == "" {
		k.rpc, err = derivedTLS(seed)
	} else {
		k.rpc, err = ownTLS(own, s)
	}
	if err != nil {
		return nil, err
	}
	return k, nil
}

// derive returns a key that tells nothing of the secret, nor of the keys for other purposes.
func derive(secret, purpose string) ([]byte, error) {
	return hkdf.Key(sha256.New, []byte(secret), []byte("superstep cluster v1"), purpose, keySize)
}

// Secured reports whether there is a secret.
func (k *Keys) Secured() bool { return k.token != "" }

// GossipKey returns the AES-256 key for gossip, or nil if unsecured.
func (k *Keys) GossipKey() []byte { return slices.Clone(k.gossip) }

// Token returns the bearer token of the HTTP API, or "" if unsecured.
func (k *Keys) Token() string { return k.token }

// Pass returns what a gRPC stream must show, since a user's CA may sign for others than the cluster.
func (k *Keys) Pass() string { return k.pass }

// ServerCredentials returns what a gRPC server needs to admit only members of the cluster.
func (k *Keys) ServerCredentials() credentials.TransportCredentials { return transport(k.rpc.server) }

// ClientCredentials returns what a gRPC client needs to talk only to members of the cluster.
func (k *Keys) ClientCredentials() credentials.TransportCredentials { return transport(k.rpc.client) }

func transport(config *tls.Config) credentials.TransportCredentials {
	if config == nil {
		return insecure.NewCredentials()
	}
	return credentials.NewTLS(config)
}

// HTTPTLS returns the HTTP API's server configuration, or nil unless the user brought a certificate.
func (k *Keys) HTTPTLS() *tls.Config { return k.http.Clone() }
