package rdf

import "strings"

// IsAbsolute reports whether an IRI begins with a scheme.
func IsAbsolute(iri string) bool {
	for i, c := range []byte(iri) {
		switch letter := c|0x20 >= 'a' && c|0x20 <= 'z'; {
		case c == ':':
			return i > 0
		case !letter && (i == 0 || (c < '0' || c > '9') && c != '+' && c != '-' && c != '.'):
			return false
		}
	}
	return false
}

// reference is an IRI in its five parts, each with its delimiter.
type reference struct{ scheme, authority, path, query, fragment string }

func split(iri string) (r reference) {
	cut := func(text string, at int) (before, from string) {
		if at < 0 {
			return text, ""
		}
		return text[:at], text[at:]
	}
	iri, r.fragment = cut(iri, strings.IndexByte(iri, '#'))
	iri, r.query = cut(iri, strings.IndexByte(iri, '?'))
	if IsAbsolute(iri) {
		r.scheme, iri = cut(iri, strings.IndexByte(iri, ':')+1)
	}
	r.path = iri
	if strings.HasPrefix(iri, "//") {
		r.authority, r.path = cut(iri[2:], strings.IndexByte(iri[2:], '/'))
		r.authority = "//" + r.authority
	}
	return r
}

// Resolve makes an IRI absolute as RFC 3986 does. Unlike package net/url it changes no character.
// Without a base the IRI stays as it is.
func Resolve(base, iri string) string {
	if base == "" || IsAbsolute(iri) {
		return iri
	}
	b := split(base)
	r := split(iri)
	switch {
	case r.authority != "":
		b.authority = r.authority
		b.path = withoutDots(r.path)
		b.query = r.query
	case r.path == "" && r.query == "":
	case r.path == "":
		b.query = r.query
	case r.path[0] == '/':
		b.path = withoutDots(r.path)
		b.query = r.query
	case b.authority != "" && b.path == "":
		b.path = withoutDots("/" + r.path)
		b.query = r.query
	default:
		b.path = withoutDots(b.path[:strings.LastIndexByte(b.path, '/')+1] + r.path)
		b.query = r.query
	}
	return b.scheme + b.authority + b.path + b.query + r.fragment
}

func withoutDots(path string) string {
	if !strings.Contains(path, ".") {
		return path
	}
	root := ""
	if strings.HasPrefix(path, "/") {
		root, path = "/", path[1:]
	}
	var kept []string
	segments := strings.Split(path, "/")
	for i, segment := range segments {
		if segment == ".." && len(kept) > 0 {
			kept = kept[:len(kept)-1]
		}
		if segment != "." && segment != ".." {
			kept = append(kept, segment)
		} else if i == len(segments)-1 {
			kept = append(kept, "")
		}
	}
	return root + strings.Join(kept, "/")
}
