package security

import (
	"encoding/hex"
	"strings"
	"testing"
)

const (
	secret      = "correct horse battery staple"
	otherSecret = "correct horse battery stable"
)

func mustKeys(t testing.TB, s Settings) *Keys {
	t.Helper()
	k, err := New(s)
	if err != nil {
		t.Fatal(err)
	}
	return k
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}

func TestUnsecuredKeysAreEmpty(t *testing.T) {
	k := mustKeys(t, Settings{})
	if k.Secured() || k.GossipKey() != nil || k.Token() != "" || k.HTTPTLS() != nil {
		t.Errorf("got %+v", k)
	}
}

// Tokens end up in scrape configurations, so the derivation must not change between releases.
func TestDerivationIsFixed(t *testing.T) {
	for _, given := range []string{secret, secret + "\r\n"} {
		k := mustKeys(t, Settings{Secret: given})
		if got := k.Token(); got != "15c8aedcdf4f174909f8dd9c3e8979aa08859692895f9cfffb31b6b99f66c2f2" {
			t.Errorf("token of %q: %s", given, got)
		}
		if got := hex.EncodeToString(k.GossipKey()); got != "f234497f953986d3e001d477f4e9ebad0387209654064157a04579838dc63abd" {
			t.Errorf("gossip key of %q: %s", given, got)
		}
		if !k.Secured() || k.HTTPTLS() != nil {
			t.Errorf("secured: %v, HTTP TLS: %v", k.Secured(), k.HTTPTLS())
		}
	}
}

func TestNewSecretsDiffer(t *testing.T) {
	first := mustKeys(t, Settings{Secret: NewSecret()})
	second := mustKeys(t, Settings{Secret: NewSecret()})
	if first.Token() == second.Token() {
		t.Error("two new secrets give one token")
	}
}

func TestBadSettings(t *testing.T) {
	ca := newAuthority(t)
	stranger := newAuthority(t)
	good := ca.issue(t, "127.0.0.1")
	other := ca.issue(t, "127.0.0.1")
	serverOnly := ca.issue(t, "127.0.0.1", serverUse)
	for name, c := range map[string]struct {
		settings Settings
		want     string
	}{
		"short secret":     {Settings{Secret: "fifteen letters"}, "at least 16"},
		"blank secret":     {Settings{Secret: strings.Repeat(" ", 20)}, "at least 16"},
		"no key":           {Settings{Secret: secret, CertFile: good.CertFile}, "go together"},
		"no certificate":   {Settings{Secret: secret, KeyFile: good.KeyFile}, "go together"},
		"only a CA":        {Settings{Secret: secret, CAFile: ca.file}, "needs a certificate"},
		"no secret":        {Settings{"", good.CertFile, good.KeyFile, ca.file}, "SUPERSTEP_SECRET"},
		"wrong key":        {Settings{secret, good.CertFile, other.KeyFile, ca.file}, other.KeyFile},
		"missing CA":       {Settings{secret, good.CertFile, good.KeyFile, ca.file + "x"}, ca.file + "x"},
		"key as CA":        {Settings{secret, good.CertFile, good.KeyFile, good.KeyFile}, "no PEM certificate"},
		"another CA":       {Settings{secret, good.CertFile, good.KeyFile, stranger.file}, "unknown authority"},
		"for servers only": {serverOnly, "both server and client"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := New(c.settings)
			wantError(t, err, c.want)
			if err != nil && c.settings.Secret != "" && strings.Contains(err.Error(), c.settings.Secret) {
				t.Errorf("the secret shows in %q", err)
			}
		})
	}
}

func BenchmarkNew(b *testing.B) {
	for b.Loop() {
		mustKeys(b, Settings{Secret: secret})
	}
}

func TestShortestSecret(t *testing.T) {
	mustKeys(t, Settings{Secret: strings.Repeat("s", minSecretLength)})
}
