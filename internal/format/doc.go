// Package format is layer 4: the file formats of other tools. It reads graphs, writes rows, and generates graphs.
//
// Its packages may import the layers up to storage.
package format
