// Package internal holds the layers of Superstep, one folder each. The file doc.go of a layer says what belongs
// there, and layers_test.go holds the rules for imports. See docs/architecture.md for the whole.
package internal
