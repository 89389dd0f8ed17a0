// Package engine is layer 5: the inside of package pregel. It delivers messages, applies mutations, and defines
// the links through which the copies of a job meet. It has no network code.
//
// Its packages may import the layers up to format.
package engine
