package hostgroup

import (
	"context"

	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/server/host"
)

// serverProcess is the name under which the server reports the memory of its own copy of an operation.
const serverProcess = "server"

// runAccounted runs this process's copy of an operation under an account. monitor and report may be nil.
// If the monitor ends the copy, the error is an [*account.OverBudget].
func runAccounted(
	ctx context.Context, monitor *account.Monitor, o *host.Operation, report func(account.Usage),
	run func(context.Context) (host.Reply, error),
) (reply host.Reply, err error) {
	ctx, own := monitor.Open(ctx, account.Job{Program: o.Program(), Report: report})
	defer own.Close()
	own.Do(func() { reply, err = run(ctx) })
	own.Report()
	if over := account.Exceeded(ctx); err != nil && over != nil {
		err = over
	}
	return reply, err
}

// reportInServer returns the function that reports the server's own copy, or nil if nobody is asking.
func reportInServer(o *host.Operation) func(account.Usage) {
	if o.OnMemory == nil {
		return nil
	}
	return func(usage account.Usage) { o.OnMemory(serverProcess, usage) }
}
