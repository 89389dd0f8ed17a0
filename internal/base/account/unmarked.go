package account

import (
	"reflect"
	"runtime"
	"slices"
	"strings"
)

// attributeUnmarked finds the jobs behind memory whose call stack shows no mark. That happens in two ways: a user's
// program has started a goroutine of its own, or it has recursed so deep that the mark is cut off.
//
// Such a goroutine still has its job's pprof label, which the goroutine profile shows and the heap profile does not.
// So the two are joined by code. A record belongs to the jobs whose goroutines have been seen in its outermost
// function: the one that the goroutine began with, or the one that recurses. Several such jobs share it equally.
// The jobs that are deep in a recursion also share the memory of the goroutines' stacks.
func attributeUnmarked(records []heapRecord) map[*Account]int64 {
	byFunction := map[string]int64{}
	var total int64
	for _, r := range records {
		function := outermostFunction(r.stack)
		if r.truncated || !belongsToProcess(function) {
			byFunction[function] += r.bytes
			total += r.bytes
		}
	}
	// A goroutine that does not recurse has a stack of some KiB.
	const usualStack = 64 << 10
	stacks := max(readRuntime().stacks-int64(runtime.NumGoroutine())*usualStack, 0)
	if total+stacks < negligible {
		return nil
	}
	accounts := openAccounts()
	recursing := observeGoroutines(accounts)
	held := map[*Account]int64{}
	for _, a := range recursing {
		held[a] += stacks / int64(len(recursing))
	}
	for function, bytes := range byFunction {
		var owners []*Account
		for _, a := range accounts {
			if a.functions[function] {
				owners = append(owners, a)
			}
		}
		for _, a := range owners {
			held[a] += bytes / int64(len(owners))
		}
	}
	return held
}

// openAccounts returns those of the whole process, by serial.
func openAccounts() map[string]*Account {
	tags.mutex.Lock()
	defer tags.mutex.Unlock()
	accounts := map[string]*Account{}
	for _, t := range tags.all {
		if a := t.owner(); a != nil {
			accounts[a.serial] = a
		}
	}
	return accounts
}

// observeGoroutines adds to the functions of each account those that its goroutines are in. It returns the accounts
// of the goroutines whose stacks are too deep for the profile.
func observeGoroutines(accounts map[string]*Account) (recursing []*Account) {
	for _, r := range readProfileText("goroutine") {
		a := accounts[r.job]
		if a == nil {
			continue
		}
		if a.functions == nil {
			a.functions = map[string]bool{}
		}
		// The calls outside the mark are the process's own.
		_, depth, _ := readMark(r.stack)
		for _, address := range r.stack[:depth] {
			a.functions[functionAt(address)] = true
		}
		if r.truncated() {
			recursing = append(recursing, a)
		}
	}
	return recursing
}

// functionAt returns the name of the function that a return address lies in.
func functionAt(address uintptr) string { return runtime.FuncForPC(address - 1).Name() }

// outermostFunction passes over the functions through which any goroutine may be started.
func outermostFunction(stack []uintptr) string {
	for _, address := range slices.Backward(stack) {
		if name := functionAt(address); !hasAnyPrefix(name, "runtime.", "sync.", "golang.org/x/sync/") {
			return name
		}
	}
	return ""
}

// internalPackages begins the names of the functions in this module's internal packages.
var internalPackages = strings.TrimSuffix(reflect.TypeFor[Account]().PkgPath(), "base/account")

// belongsToProcess reports whether a goroutine that began with a function works for all jobs, whichever has started
// it. It may have built a shared graph, or serve a connection.
func belongsToProcess(function string) bool {
	return function == "" || hasAnyPrefix(function, internalPackages, "google.golang.org/", "net/http.")
}

func hasAnyPrefix(s string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(s, prefix) })
}
