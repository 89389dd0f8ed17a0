//go:build !amd64

package messages

var sumFloatLists = sumLists[float64]
