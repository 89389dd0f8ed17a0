package recursion

// StageWork is the most that fusing two stages should take. Beyond it their product would cost more
// than the graph between them.
const StageWork = 10_000

// fuser removes compositions by the fusion rule (Buneman, Fernandez and Suciu, 2000): f applied to the result of g is
// one function, whose rules are those of g with f applied to their bodies.
//
//	g({a: $g}) = {b: g($g)}
//	f({b: $g}) = {c: f($g)}
//	g∘f({a: $g}) = {c: g∘f($g)}
//
// Each pair of a call and an argument is worked out once. So the rewriting ends on recursive functions too, and two
// stages give about the product of their numbers of functions.
type fuser struct {
	*Builder
	// plain maps a term to one that neither is nor calls a composition.
	plain   func(*Term) *Term
	applied map[[2]*Term]*Term
}

// Fuse returns the same query without compositions. Stages become one where that takes at most
// stageWork steps.
func (s *Spec) Fuse(stageWork int) (*Spec, error) {
	f := &fuser{Builder: s.Builder, applied: map[[2]*Term]*Term{}}
	fused := &Spec{Builder: s.Builder, text: s.text}
	f.plain = rewriter(f.flatten)
	var stages []*Term
	if !s.within(maxWork, func() {
		for _, stage := range s.Stages {
			stages = append(stages, f.plain(stage))
		}
		calledBy(nil, stages...)
		if s.Closest != nil {
			fused.Closest = s.Closest.rewritten(f.plain)
			calledBy(nil, fused.Closest.Probe)
		}
	}) {
		return nil, tooLargeAt(s.text, 0)
	}
	for _, stage := range stages {
		last := len(fused.Stages) - 1
		if last < 0 || !s.within(stageWork, func() {
			both := f.substitute(stage, Bound, fused.Stages[last])
			calledBy(nil, both)
			fused.Stages[last] = both
		}) {
			fused.Stages = append(fused.Stages, stage)
		}
	}
	return fused, nil
}

// derived returns a call of a function whose bodies are another's, changed. They are worked out only
// when they are needed, which ends the recursion.
func (b *Builder) derived(name string, from *Function, change func(*Term) *Term) *Term {
	const maxName = 40
	if letters := []rune(name); len(letters) > maxName {
		name = string(letters[:maxName]) + "…"
	}
	f := b.function(name, from.At)
	f.define = func() {
		if from.define != nil {
			from.define()
		}
		bodies := map[Label]*Term{}
		for _, rule := range from.Rules {
			bodies[rule.Label] = change(rule.Body)
		}
		b.setRules(f, bodies, change(from.Otherwise))
	}
	return b.call(f)
}

// version returns a call of a function that takes the place of another, under the same name.
func (b *Builder) version(from *Function, change func(*Term) *Term) *Term {
	call := b.derived("", from, change)
	call.Function.Name = from.Name
	return call
}

func (f *fuser) flatten(t *Term, again func(*Term) *Term) *Term {
	switch {
	case t == f.Here:
		return t
	case t.Op == Call:
		return f.version(t.Function, again)
	case t.Op == Compose:
		return f.substitute(again(t.Operands[0]), Bound, again(t.Operands[1]))
	}
	return f.rebuilt(t, again)
}

// substitute returns a body with a label for its $l and a term for its $g.
func (f *fuser) substitute(body *Term, label Label, graph *Term) *Term {
	if label != Bound {
		body = f.withLabel(body, label)
	}
	return rewriter(func(t *Term, again func(*Term) *Term) *Term {
		switch {
		case !t.UsesGraph:
			return t
		case t.Op == Call:
			return f.apply(t, graph)
		}
		return f.rebuilt(t, again)
	})(body)
}

// apply returns the result of a call if its argument is a term.
func (f *fuser) apply(call, argument *Term) (result *Term) {
	if known := f.applied[[2]*Term{call, argument}]; known != nil {
		return known
	}
	inner := func(t *Term) *Term { return f.apply(call, t) }
	switch {
	case call == f.Here:
		return argument
	case argument == f.Here:
		return call
	case argument.Op == Call:
		result = f.derived(argument.Function.Name+"∘"+call.Function.Name, argument.Function, inner)
	case argument.Op == If:
		result = f.choose(argument.Operands[0], inner(argument.Operands[1]), inner(argument.Operands[2]))
	case argument.Op == Edge:
		result = f.applyToEdge(call.Function, argument.Label, argument.Operands[0])
	default:
		result = f.rebuilt(argument, inner)
	}
	f.applied[[2]*Term{call, argument}] = result
	return result
}

func (f *fuser) applyToEdge(function *Function, label Label, target *Term) *Term {
	if function.define != nil {
		function.define()
	}
	result := f.substitute(function.Body(label), label, target)
	if label == Bound {
		for _, rule := range function.Rules {
			result = f.choose(f.term(Term{Op: LabelIs, Label: rule.Label}), f.substitute(rule.Body, Bound, target),
				result)
		}
	}
	return result
}
