package httpjson

import (
	"strings"
	"testing"
)

// FuzzDecode holds that a string is refused just if encoding/json would put U+FFFD into it.
func FuzzDecode(f *testing.F) {
	for _, text := range []string{"a", "\xfc", "\xed\xa0\x80", `\ud800`, `\udc00\ud800`, `\ud800\u0041`, `\ud83d\ude00`,
		`\\ud800`, `\\\ud800`, `é\n`} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "\ufffd") || strings.Contains(strings.ToLower(text), "fffd") {
			t.Skip()
		}
		var decoded string
		err := decode([]byte(`"`+text+`"`), &decoded)
		changed := strings.Contains(decoded, "\ufffd")
		refused := err != nil && strings.Contains(err.Error(), "UTF-8")
		if changed && err == nil || refused && !changed {
			t.Errorf("%q gives %q, %v", text, decoded, err)
		}
	})
}
