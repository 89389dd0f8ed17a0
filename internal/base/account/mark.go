package account

import (
	"runtime"
	"sync"
)

// A mark is a number written on the call stack, as a chain of calls with one function for each hexadecimal digit.
// The idea is that of JT Olio's package gls. Tag 0x02a runs a body as
//
//	digitA -> digit2 -> digit0 -> callBody -> body
//
// A stack trace lists the innermost call first, so a reader looks for callBody and finds the digits behind it,
// the highest first. Of nested marks the innermost counts. Writing a mark costs four calls.
const (
	markDigits = 3
	maxTags    = 1 << (4 * markDigits)
)

// markCall is one call of the chain. It makes the rest of the calls, and the last one calls body.
type markCall func(rest []markCall, body func())

// mark is the chain of calls for one number.
type mark [markDigits + 1]markCall

func newMark(number int) (m mark) {
	for i := range markDigits {
		m[i] = digitCalls[number>>(4*i)&15]
	}
	m[markDigits] = callBody
	return m
}

func (m *mark) run(body func()) { m[0](m[1:], body) }

// markAddresses has the return addresses by which the calls of a mark show in a stack trace.
type markAddresses struct {
	callBody uintptr
	digits   map[uintptr]int
}

var addresses = sync.OnceValue(func() *markAddresses {
	found := &markAddresses{digits: map[uintptr]int{}}
	for digit, call := range digitCalls {
		var stack [2]uintptr
		// Skipped are runtime.Callers and the body.
		call([]markCall{callBody}, func() { runtime.Callers(2, stack[:]) })
		found.callBody = stack[0]
		found.digits[stack[1]] = digit
	}
	return found
})

// readMark returns the number of the innermost mark in a stack trace, and how many calls lie within the mark.
func readMark(stack []uintptr) (number, depth int, ok bool) {
	known := addresses()
	for i := 0; i+markDigits < len(stack); i++ {
		if stack[i] != known.callBody {
			continue
		}
		for _, address := range stack[i+1 : i+1+markDigits] {
			number = number<<4 | known.digits[address]
		}
		return number, i, true
	}
	return 0, len(stack), false
}

//go:noinline
func callBody(_ []markCall, body func()) { body() }

var digitCalls = [16]markCall{
	digit0, digit1, digit2, digit3, digit4, digit5, digit6, digit7,
	digit8, digit9, digitA, digitB, digitC, digitD, digitE, digitF,
}

// The digits differ only in their addresses. They are called through values, so none is inlined.

func digit0(rest []markCall, body func()) { rest[0](rest[1:], body) }
func digit1(rest []markCall, body func()) { rest[0](rest[1:], body) }
func digit2(rest []markCall, body func()) { rest[0](rest[1:], body) }
func digit3(rest []markCall, body func()) { rest[0](rest[1:], body) }
func digit4(rest []markCall, body func()) { rest[0](rest[1:], body) }
func digit5(rest []markCall, body func()) { rest[0](rest[1:], body) }
func digit6(rest []markCall, body func()) { rest[0](rest[1:], body) }
func digit7(rest []markCall, body func()) { rest[0](rest[1:], body) }
func digit8(rest []markCall, body func()) { rest[0](rest[1:], body) }
func digit9(rest []markCall, body func()) { rest[0](rest[1:], body) }
func digitA(rest []markCall, body func()) { rest[0](rest[1:], body) }
func digitB(rest []markCall, body func()) { rest[0](rest[1:], body) }
func digitC(rest []markCall, body func()) { rest[0](rest[1:], body) }
func digitD(rest []markCall, body func()) { rest[0](rest[1:], body) }
func digitE(rest []markCall, body func()) { rest[0](rest[1:], body) }
func digitF(rest []markCall, body func()) { rest[0](rest[1:], body) }
