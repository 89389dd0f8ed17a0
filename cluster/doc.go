// Package cluster is the client of a standing cluster, and holds the types that it shares with
// the packages master and worker.
//
// A [Client] submits a [Request], which names a program that every process of the cluster was
// built with, and follows the [Job] that the master makes of it. The JSON forms of these types are
// the master's HTTP API.
package cluster
