package pregel

// Report publishes a number under a name, such as a residual, so that the user can watch it. The last value for each
// name is in [Stats]. Every copy of the job calls it, with the same value.
func (d *Driver) Report(name string, value float64) {
	if d.env.Worker != nil {
		return
	}
	for _, observe := range d.env.ValueObservers {
		observe(name, value)
	}
}

// Report is [Driver.Report] for a master hook.
func (m *Master) Report(name string, value float64) { m.phase.driver.Report(name, value) }

// Converged reports, as the number "converged", whether an iteration has ended because it had nothing more to gain
// and not because it ran out of rounds.
func (d *Driver) Converged(converged bool) {
	value := 0.0
	if converged {
		value = 1
	}
	d.Report("converged", value)
}
