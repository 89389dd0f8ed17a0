// Package observe is layer 14: metrics for Prometheus, and the timelines that the console draws.
//
// Its packages may import the layers up to job. No lower layer imports Prometheus.
package observe
