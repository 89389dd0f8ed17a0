package document

import "regexp"

// These tell a document by its start. They must not claim a table whose names begin with a bracket,
// such as [1,2] or the <iri> of N-Triples.

const (
	leading    = `^\x{feff}?\s*`
	openString = `"(?:[^"\\]|\\.)*`
	quotedText = openString + `"`
	jsonScalar = `(?:` + quotedText + `|-?\d[\d.eE+-]*|true|false|null)`
	treeWord   = `[\pL\pN\pM_-]+`
	xmlName    = `[\pL_][\pL\pN_.:-]*`
)

var (
	// An array's scalars lead to the end of a line, to an array or object, or beyond the start.
	jsonStart = regexp.MustCompile(leading + `(?:\{\s*` + quotedText + `\s*:|\{\s*\}\s*\n\s*[\[{]|\[(?:\s*` +
		jsonScalar + `\s*,)*\s*(?:` +
		jsonScalar + `?\s*\][ \t\r]*(?:\n|$)|\[|\{\s*["}]|(?:` + openString + `["\\]?|[\w.+-]*)\s*$))`)
	// With only quoted labels a tree is also JSON, of the same value. A marker or another label decides.
	treeStart = regexp.MustCompile(leading + `(?:#.*\n\s*)*(?:&` + treeWord + `\s*:=\s*\{|\{\s*\}\s*$|\{(?:[\s{}:,]|` +
		quotedText + `)*` +
		`(?:(?:` + treeWord + `|<[^\s<>"]*>)\s*:\s*[{&]|:\s*&` + treeWord + `))`)
	// Plain tags, which could be IRIs, lead to markup that could not.
	xmlStart = regexp.MustCompile(leading + `(?:<\?xml\b|<` + xmlName + `\s*/>\s*$|(?:<` + xmlName +
		`\s*/?>[^<"]*)*?(?:<!(?i:doctype\b|--|\[CDATA\[)|<` +
		xmlName + `\s+` + xmlName + `\s*=\s*["']|<` + xmlName + `\s*/>\s*</|<(` + xmlName + `)\s*>[^<]*</(` + xmlName +
		`)\s*>))`)
)

// LooksLikeJSON reports whether a text starts as an object or an array. So may one that LooksLikeTree.
func LooksLikeJSON(start []byte) bool { return jsonStart.Match(start) }

// LooksLikeTree reports whether a text starts as a tree.
func LooksLikeTree(start []byte) bool { return treeStart.Match(start) }

// LooksLikeXML reports whether a text starts as XML.
func LooksLikeXML(start []byte) bool {
	match := xmlStart.FindSubmatch(start)
	return match != nil && string(match[1]) == string(match[2])
}
