package cli

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/task"
)

// repeated is a flag that keeps every value given for it.
type repeated []string

func (r *repeated) Set(value string) error { *r = append(*r, value); return nil }
func (r *repeated) String() string         { return strings.Join(*r, ",") }
func (r *repeated) Type() string           { return "value" }

// traceFlag gives way to a parameter of the same name, for the program that has it.
const traceFlag = "trace-vertex"

func (a *app) runCommand() (*cobra.Command, error) {
	var o options
	given := map[string]*repeated{}
	command := &cobra.Command{
		Use:   "run PROGRAM GRAPH",
		Short: "Run a program that gives each vertex a value",
		Long: "Run a program that gives a value to each vertex, or to those that it visits.\n\nPrograms:" +
			describePrograms(a.programs.Analytics),
		Example: `  superstep run pagerank web.tsv --iterations 20
  superstep run sssp roads.gr --undirected --from 1`,
		Args: exactly("PROGRAM", "GRAPH"),
		ValidArgsFunction: func(
			command *cobra.Command, args []string, typed string,
		) ([]string, cobra.ShellCompDirective) {
			if len(args) == 0 {
				return a.programs.Analytics.Names(), cobra.ShellCompDirectiveNoFileComp
			}
			return graphAt(1)(command, args, typed)
		},
		RunE: func(command *cobra.Command, words []string) error {
			program, err := a.programs.Analytics.Find(words[0])
			if err != nil {
				return usageError{err}
			}
			return a.perform(command.Context(), &o, func(ctx context.Context, in *invocation) error {
				args := task.Args{}
				for _, name := range slices.Sorted(maps.Keys(given)) {
					if values := *given[name]; program.Takes(name) {
						args[name] = values
					} else if len(values) > 0 && name == traceFlag {
						if len(values) > 1 || values[0] == "" {
							return usagef("--%s takes the name of one vertex", traceFlag)
						}
						o.tracedVertex = o.namespaces.Expand(values[0])
					} else if len(values) > 0 {
						in.warn(fmt.Sprintf("%s has no use for --%s", program.Name, name))
					}
				}
				for _, param := range append([]string{"from"}, program.VertexParams...) {
					for i, name := range args[param] {
						args[param][i] = o.namespaces.Expand(name)
					}
				}
				return in.answer(ctx, question{program.Name, args, words[1], rows.NoLimit})
			})
		},
	}
	shared := &cobra.Command{}
	new(options).addGraphFlags(shared)
	for _, program := range a.programs.Analytics {
		for _, param := range program.Params {
			if shared.Flags().Lookup(param.Name) != nil || param.Name == "help" {
				return nil, fmt.Errorf("the parameter %s of %s has the name of a flag that every command takes",
					param.Name, program.Name)
			}
			if given[param.Name] == nil {
				given[param.Name] = new(repeated)
				command.Flags().Var(given[param.Name], param.Name, param.Help)
			}
		}
	}
	if given[traceFlag] == nil {
		given[traceFlag] = new(repeated)
		command.Flags().Var(given[traceFlag], traceFlag,
			"show what the vertex of this `name` receives, holds and sends in each superstep")
	}
	for _, name := range switchesOf(a.programs.Analytics, a.args) {
		flag := command.Flags().Lookup(name)
		flag.Value = repeatedSwitch{given[name]}
		flag.NoOptDefVal = "true"
	}
	completeFlag(command, "direction", "out", "in", "both")
	o.addGraphFlags(command)
	return command, nil
}

// switchesOf returns the parameters that take no value. One program's switch may be another's parameter with a
// value, and then takes one if the command line names that other program.
func switchesOf(programs task.Set, words []string) (names []string) {
	valued := map[string]bool{}
	for _, program := range programs {
		for _, param := range program.Params {
			if slices.Contains(program.Switches, param.Name) {
				names = append(names, param.Name)
			} else if slices.Contains(words, program.Name) {
				valued[param.Name] = true
			}
		}
	}
	return slices.DeleteFunc(names, func(name string) bool { return valued[name] })
}

// repeatedSwitch is a flag like repeated that the help shows without a value.
type repeatedSwitch struct{ *repeated }

func (repeatedSwitch) Type() string     { return "bool" }
func (repeatedSwitch) IsBoolFlag() bool { return true }

func describePrograms(programs task.Set) string {
	var text strings.Builder
	for _, program := range programs {
		fmt.Fprintf(&text, "\n  %-12s %s", program.Name, program.Help)
		for _, param := range program.Params {
			if param.Required {
				fmt.Fprintf(&text, " --%s", param.Name)
			} else {
				fmt.Fprintf(&text, " [--%s]", param.Name)
			}
		}
	}
	return text.String()
}
