package pregel

import (
	"fmt"
	"reflect"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
)

// A job reports under at most maxReportedNames names, each of at most maxReportedName bytes.
const maxReportedNames, maxReportedName = 32, 64

// Report publishes a number under a name, such as a residual, so that the user can watch it. The last value for each
// name is in [Stats]. Every copy of the job calls it, with the same value.
//
// A job can use 32 names, each of 1 to 64 bytes of UTF-8. Any other number is left out, with a warning.
func (d *Driver) Report(name string, value float64) {
	// A job that is catching up with its checkpoint has reported this before, and perhaps later values too.
	if d.env.Worker != nil || d.history.resuming != nil || !d.admitName(name) {
		return
	}
	for _, observe := range d.env.ValueObservers {
		observe(name, value)
	}
}

// Report is [Driver.Report] for a master hook.
func (m *Master) Report(name string, value float64) {
	m.phase.hookNumbers = append(m.phase.hookNumbers, namedNumber{name, value})
}

// Converged reports, as the number "converged", whether an iteration has ended because it had nothing more to gain
// and not because it ran out of rounds.
func (d *Driver) Converged(converged bool) {
	value := 0.0
	if converged {
		value = 1
	}
	d.Report("converged", value)
}

// Named has the aggregator's value reported after each superstep, as by [Driver.Report], and returns the aggregator.
// Its type must be an integer or a float. Call it where the aggregator is made, before any job uses it.
func (a *Aggregator[T]) Named(name string) *Aggregator[T] {
	a.handle.name = name
	return a
}

// OnReport calls observe with each number that the job reports. The job waits for it.
func OnReport(observe func(name string, value float64)) Option {
	return newOption(func(env *bsp.Env) { env.ValueObservers = append(env.ValueObservers, observe) })
}

type namedNumber struct {
	name  string
	value float64
}

// admitName reports whether a name is within the limits, and counts it if so.
func (d *Driver) admitName(name string) bool {
	switch {
	case d.numberNames[name]:
	case name == "" || len(name) > maxReportedName || !utf8.ValidString(name):
		d.warnOnce(fmt.Sprintf("a reported number is left out, since its name is not 1 to %d bytes of UTF-8",
			maxReportedName))
		return false
	case len(d.numberNames) >= maxReportedNames && name != "converged":
		d.warnOnce(fmt.Sprintf("the job reports numbers under more than %d names, and the later ones are left out",
			maxReportedNames))
		return false
	case d.numberNames == nil:
		d.numberNames = map[string]bool{name: true}
	default:
		d.numberNames[name] = true
	}
	return true
}

func (d *Driver) warnOnce(message string) {
	if _, given := d.reported.LoadOrStore(message, true); !given {
		d.Warn(message)
	}
}

// reportNumbers reports the named aggregators and the hooks' numbers. It comes after the observers have been told
// of the superstep, so that the numbers belong to it. Only the master's role calls it, which merges the aggregators
// of every superstep, also of those that a partition has relayed.
func (ph *phase) reportNumbers() {
	for i, h := range ph.shared.handles {
		if h.name != "" {
			value, _ := ph.shared.cells[i].number()
			ph.driver.Report(h.name, value)
		}
	}
	for _, n := range ph.hookNumbers {
		ph.driver.Report(n.name, n.value)
	}
	ph.hookNumbers = ph.hookNumbers[:0]
}

func (c *typedCell[T]) number() (value float64, ok bool) {
	switch total := reflect.ValueOf(&c.total.value).Elem(); {
	case total.CanFloat():
		return total.Float(), true
	case total.CanInt():
		return float64(total.Int()), true
	case total.CanUint():
		return float64(total.Uint()), true
	}
	return 0, false
}
