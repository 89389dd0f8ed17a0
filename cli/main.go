// Package cli is the superstep command line. A main package that calls [Main] gets every command,
// with its own programs beside the built-in ones.
//
// Each command has a file of its name, and those that read a graph all take the same steps:
//
//  1. Cobra parses the flags into options (flags.go).
//  2. app.perform checks them, and sets up the timeout, the memory limit and the statistics (invocation.go).
//  3. The command turns its flags into the arguments of a named program. The program checks them before any graph is
//     loaded, and then runs in this process (answer.go) or on a cluster (remote.go).
//  4. If it has succeeded, the output files get their final names (outputs.go).
//  5. app.report prints any error, with the right command if another one fits (wrongcommand.go), and picks the exit
//     status.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/job/builtin"
	"github.com/superstep-graph/superstep/internal/text/terminal"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/registry"
)

const (
	exitFailure     = 1
	exitUsage       = 2
	exitInterrupted = 130

	// grace is how long a cancelled command may take to end, before the process does without it.
	grace = 2 * time.Second
)

const rootHelp = `Run vertex programs and path queries on graphs.

  Which vertices does a path of edge labels join?           rpq
  Which vertices satisfy several patterns at once?          match   (SPARQL)
  How do I select from a document, or reshape a graph?      query   (select-where)
  Is there a walk from A to B through certain vertices?     reach
  What is the cheapest walk with certain stops?             route
  Who shares members with whom, as co-authors do?           nest
  What is each vertex's rank, distance or component?        run`

var errInterrupted = errors.New("interrupted")

// usageError is a mistake in the command line, as opposed to a failure of the work.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// Main runs the command that the process's arguments name, and exits.
func Main(programs ...registry.Program) {
	ctx, interrupt := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) {
		signal.Notify(signals, syscall.SIGHUP)
	}
	// A closed pipe then comes back as an error from writing, and files can be cleaned up.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	go func() {
		<-signals
		signal.Stop(signals)
		interrupt(errInterrupted)
	}()
	a := &app{stdin: os.Stdin, stdout: terminal.Protect(os.Stdout), stderr: terminal.Protect(os.Stderr),
		environ: os.Environ()}
	os.Exit(a.run(ctx, os.Args, programs))
}

// app is what all commands share: the standard streams and the programs of this binary. Main makes the only one.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	environ        []string
	// own are the user's programs, which programs includes.
	own      []registry.Program
	programs builtin.Programs
	// started is set once cobra has accepted the command line.
	started bool
	// args is the command line after the program's name, and queryFromFile what -f has read. An error needs both to
	// name the right command.
	args          []string
	queryFromFile string
}

func (a *app) run(ctx context.Context, args []string, own []registry.Program) (status int) {
	a.args = args[1:]
	root, err := a.rootCommand(strings.TrimSuffix(filepath.Base(args[0]), ".exe"), own)
	if err != nil {
		a.started = true
		return a.report(root, err)
	}
	root.SetArgs(a.args)
	return a.report(root.ExecuteContextC(ctx))
}

// rootCommand fails if a user's program has a name or a parameter that is taken.
func (a *app) rootCommand(name string, own []registry.Program) (_ *cobra.Command, err error) {
	a.own = own
	if a.programs, err = builtin.With(own); err != nil {
		return nil, err
	}
	run, err := a.runCommand()
	if err != nil {
		return nil, err
	}
	root := &cobra.Command{
		Use:           name,
		Short:         "Run vertex programs and path queries on graphs",
		Long:          rootHelp,
		Version:       version(),
		SilenceErrors: true, SilenceUsage: true,
		PersistentPreRun: func(*cobra.Command, []string) { a.started = true },
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.AddCommand(
		a.rpqCommand(), a.matchCommand(), a.queryCommand(), a.reachCommand(), a.routeCommand(), a.nestCommand(), run,
		a.partitionCommand(), a.convertCommand(), a.infoCommand(), a.generateCommand(), a.versionCommand(),
		a.serveCommand(), a.masterCommand(), a.workerCommand(), a.jobsCommand(), a.workersCommand(), a.tokenCommand(),
	)
	addCompletions(root)
	return root, nil
}

// report explains how a command ended and returns the exit status.
func (a *app) report(command *cobra.Command, err error) int {
	if err == nil || isClosedPipe(err) {
		return 0
	}
	fmt.Fprintln(a.stderr, err)
	if stack, ok := stackOf(err); ok && os.Getenv("SUPERSTEP_TRACE") != "" {
		fmt.Fprintf(a.stderr, "%s", stack)
	} else if ok {
		fmt.Fprintln(a.stderr, "Set SUPERSTEP_TRACE=1 to see the stack.")
	}
	if _, ok := errors.AsType[usageError](err); ok || !a.started {
		if advice := a.rightCommand(command, err); advice != "" {
			fmt.Fprintln(a.stderr, advice)
		}
		fmt.Fprintf(a.stderr, "See '%s --help'.\n", command.CommandPath())
		return exitUsage
	}
	if errors.Is(err, errInterrupted) {
		return exitInterrupted
	}
	return exitFailure
}

// stackOf returns where a program has panicked, in this process or another.
func stackOf(err error) (stack string, panicked bool) {
	if local, ok := errors.AsType[*pregel.Panic](err); ok {
		return string(local.Stack), true
	}
	if remote, ok := errors.AsType[*cluster.JobError](err); ok {
		return remote.Job.Stack, remote.Job.Stack != ""
	}
	return "", false
}

func isClosedPipe(err error) bool {
	// These are how Windows says it.
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232)
	_, onOutput := errors.AsType[outputError](err)
	closedOnWindows := filepath.Separator == '\\' && (errors.Is(err, brokenPipe) || errors.Is(err, noData))
	return onOutput && (errors.Is(err, syscall.EPIPE) || closedOnWindows)
}

// exactly checks the number of arguments, and names those that are missing.
func exactly(names ...string) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("%s needs %s", command.Name(), strings.Join(names[len(args):], " and "))
		case len(args) > len(names):
			return fmt.Errorf("unexpected argument %q; a path or glob with spaces or * needs quotes", args[len(names)])
		}
		return nil
	}
}
