// Package job is layer 13: programs by name, with their arguments and their output. The command, a master and a
// server all run programs through it.
//
// Its packages may import the layers up to the public packages under programs.
package job
