// Package splitmix is the generator SplitMix64 (Steele, Lea and Flood, 2014), for choices that must be the same in
// every process and release.
package splitmix

// Increment is what the state grows by for each number.
const Increment = 0x9e3779b97f4a7c15

// At returns the number that follows n others from a seed. For one n, no two seeds give the same.
func At(seed, n uint64) uint64 { return Mix(seed + (n+1)*Increment) }

// Mix is the generator's finalizer. It gives each number another, whose bits look random.
func Mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
