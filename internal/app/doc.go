// Package app is layer 18: the parts of the command that are not commands, such as settings and the progress line.
//
// Its packages may import any layer.
package app
