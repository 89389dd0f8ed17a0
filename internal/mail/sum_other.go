//go:build !amd64

package mail

var sumFloatLists = sumLists[float64]
