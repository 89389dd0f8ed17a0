package cli

import (
	"fmt"
	"net/http"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/dist/security"
)

const (
	defaultListen = "127.0.0.1:7400"
	defaultGossip = "127.0.0.1:7401"
)

var credentialFlags = []string{"token", "secret", "secret-file", "ca-file"}

// secret is the secret of a cluster, or the file that holds it.
type secret struct{ text, file string }

func (s *secret) addFlags(f *pflag.FlagSet) {
	f.StringVar(&s.text, "secret", "", "the cluster's `secret`; safer in SUPERSTEP_SECRET")
	f.StringVar(&s.file, "secret-file", "", "a `file` that holds the cluster's secret")
}

func (s *secret) read() (string, error) {
	if s.file == "" {
		return s.text, nil
	}
	if s.text != "" {
		return "", usagef("give only one of the secret and its file")
	}
	data, err := os.ReadFile(s.file)
	text := strings.TrimSpace(string(data))
	if err == nil && text == "" {
		err = fmt.Errorf("%s holds no secret", s.file)
	}
	return text, err
}

func (s *secret) keys() (*security.Keys, error) {
	text, err := s.read()
	if err != nil {
		return nil, err
	}
	return security.New(security.Settings{Secret: text})
}

// access says how a standing cluster is reached.
type access struct {
	master, token, caFile string
	secret                secret
}

func (c *access) addAccessFlags(f *pflag.FlagSet, defaultMaster string) {
	f.StringVar(&c.master, "master", defaultMaster, "use the cluster whose master listens at this `address`")
	f.StringVar(&c.token, "token", "", "the master's `token`, in place of the secret; safer in SUPERSTEP_TOKEN")
	c.secret.addFlags(f)
	f.StringVar(&c.caFile, "ca-file", "", "reach the master by HTTPS, and trust the certificates in this `file`")
}

func (c *access) client() (*cluster.Client, error) {
	client := &cluster.Client{Address: c.master, Token: c.token}
	if c.token == "" {
		keys, err := c.secret.keys()
		if err != nil {
			return nil, err
		}
		client.Token = keys.Token()
	}
	config, err := security.ClientTLS(c.caFile)
	if config != nil {
		transport := http.DefaultTransport.(*http.Transport).Clone()
		client.HTTP = &http.Client{Transport: transport}
		transport.TLSClientConfig = config
	}
	if scheme := "http://"; !strings.Contains(c.master, "://") {
		if config != nil {
			scheme = "https://"
		}
		client.Address = scheme + c.master
	}
	return client, err
}
