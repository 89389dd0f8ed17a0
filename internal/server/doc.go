// Package server is layer 16: the query server, with its routes, its updates, its partitions and the console.
//
// Its packages may import the layers up to dist.
package server
