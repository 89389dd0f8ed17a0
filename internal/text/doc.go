// Package text is layer 1: how things are spelled. It has the scanner of the query languages, RDF terms, and
// quoting for Graphviz and for terminals.
//
// Its packages may import base.
package text
