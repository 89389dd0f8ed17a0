package pregel

// Err returns why the job has failed or been cancelled, or nil while it goes on. A job that may work
// long between two phases should ask now and then, and return the error. It costs one atomic load,
// and unlike the driver's other methods any goroutine may call it.
func (d *Driver) Err() error { return d.err() }
