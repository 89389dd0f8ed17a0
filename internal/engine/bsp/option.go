package bsp

// Option is a change to an Env. It lets a public type hold one without showing what an Env is.
type Option struct{ change func(*Env) }

// NewOption wraps a change.
func NewOption(change func(*Env)) Option { return Option{change} }

// Apply makes the change, of which the zero Option has none.
func (o Option) Apply(env *Env) {
	if o.change != nil {
		o.change(env)
	}
}
