// Package nameorder defines the order of names, which --sort, ORDER BY and the programs that pick a least vertex share.
//
// In a graph whose vertex names are all integers, names are ordered as numbers of any size, and equal numbers by
// their bytes. Other texts, such as labels, follow the integers. In any other graph, all names are ordered by bytes:
//
//	as integers:  -10  -9  007  7  9  10  a
//	by bytes:     -10  -9  007  10  7  9  a
package nameorder

import (
	"cmp"
	"encoding/binary"
	"strings"
)

// IsInteger reports whether a name is decimal digits after an optional sign.
func IsInteger(name string) bool {
	if name != "" && (name[0] == '-' || name[0] == '+') {
		name = name[1:]
	}
	for i := range len(name) {
		if name[i]-'0' > 9 {
			return false
		}
	}
	return name != ""
}

// Compare orders any two texts. integers says whether all vertex names of the graph are integers.
func Compare(a, b string, integers bool) int {
	if !integers {
		return strings.Compare(a, b)
	}
	switch aIsInteger, bIsInteger := IsInteger(a), IsInteger(b); {
	case aIsInteger && bIsInteger:
		return CompareIntegers(a, b)
	case aIsInteger:
		return -1
	case bIsInteger:
		return 1
	}
	return strings.Compare(a, b)
}

// CompareIntegers is Compare for two names that are known to be integers.
func CompareIntegers(a, b string) int {
	// Most names have no sign and no leading zero, both of which are below '1'.
	if a[0] > '0' && b[0] > '0' && len(a) != len(b) {
		return cmp.Compare(len(a), len(b))
	}
	signA, digitsA := magnitude(a)
	signB, digitsB := magnitude(b)
	if signA != signB {
		return cmp.Compare(signA, signB)
	}
	if order := cmp.Or(cmp.Compare(len(digitsA), len(digitsB)), strings.Compare(digitsA, digitsB)); order != 0 {
		return signA * order
	}
	return strings.Compare(a, b)
}

// magnitude splits an integer into its sign, which is 0 for zero, and its significant digits.
func magnitude(integer string) (sign int, digits string) {
	digits = integer
	for digits != "" && digits[0] <= '0' {
		digits = digits[1:]
	}
	switch {
	case digits == "":
		return 0, ""
	case integer[0] == '-':
		return -1, digits
	}
	return 1, digits
}

// AppendKey appends a sort key: bytes that compare as the name does under Compare. No key is a prefix of another, so
// the keys of several cells can be joined into that of a row.
//
// A key begins with a class: 0, 1 and 2 for negative, zero and positive integers, and 3 for text. An integer goes on
// with the number of its digits and the digits, both inverted if it is negative. Last comes the name itself, in which
// a zero byte is written 00 ff, and then 00 00.
func AppendKey(key []byte, name string, integers bool) []byte {
	const textClass = 3
	if !integers || !IsInteger(name) {
		key = append(key, textClass)
	} else {
		sign, digits := magnitude(name)
		key = append(key, byte(sign+1))
		start := len(key)
		key = binary.BigEndian.AppendUint32(key, uint32(len(digits)))
		key = append(key, digits...)
		for i := start; sign < 0 && i < len(key); i++ {
			key[i] = ^key[i]
		}
	}
	for i := range len(name) {
		key = append(key, name[i])
		if name[i] == 0 {
			key = append(key, 0xff)
		}
	}
	return append(key, 0, 0)
}
