// Package dot spells text for Graphviz.
package dot

import (
	"strings"
	"unicode"

	"github.com/superstep-graph/superstep/internal/text/lex"
)

var escaper = func() *strings.Replacer {
	pairs := []string{`\`, `\\`, `"`, `\"`, "&", "&amp;", "\n", `\n`, "\r", "&#13;"}
	for r := range unicode.MaxLatin1 {
		if unicode.IsControl(r) {
			pairs = append(pairs, string(r), `\`+strings.Trim(lex.Quote(string(r)), `"`))
		}
	}
	return strings.NewReplacer(pairs...)
}()

// Label quotes a label so that Graphviz reads nothing into it, not even entities. Control characters
// other than line ends are shown as their escapes.
func Label(text string) string { return `"` + escaper.Replace(text) + `"` }
