// Package query is layer 11: what lies between a parsed query and the searches. It binds names to a graph,
// estimates, plans and joins.
//
// Its packages may import the layers up to search, but neither storage, engine nor the codec.
package query
