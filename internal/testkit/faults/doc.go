// Package faults has only tests. They run a master and workers as real processes on loopback, do
// harm to them, and expect the undisturbed answer or a clear error.
package faults
