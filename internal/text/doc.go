// Package text is layer 1: how things are spelled. It has the scanner of the query languages, RDF terms, the
// order of names, and quoting for Graphviz and for terminals.
//
// Its packages may import base.
package text
