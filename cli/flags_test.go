package cli

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// eachCommand visits the commands of a binary without programs of its own.
func eachCommand(t *testing.T, visit func(*cobra.Command)) {
	root, err := new(app).rootCommand("superstep", nil)
	if err != nil {
		t.Fatal(err)
	}
	root.InitDefaultCompletionCmd()
	root.InitDefaultVersionFlag()
	for commands := []*cobra.Command{root}; len(commands) > 0; {
		visit(commands[0])
		commands = append(commands[1:], commands[0].Commands()...)
	}
}

// TestCommandsAndFlagsAreAsRecorded guards what scripts depend on. Lines may be added to the record, but not changed.
func TestCommandsAndFlagsAreAsRecorded(t *testing.T) {
	const record = "testdata/flags.txt"
	text, err := os.ReadFile(record)
	if err != nil {
		t.Fatal(err)
	}
	var recorded, actual []string
	for line := range strings.Lines(string(text)) {
		recorded = append(recorded, strings.TrimSpace(line))
	}
	eachCommand(t, func(command *cobra.Command) {
		actual = append(actual, command.CommandPath())
		command.Flags().VisitAll(func(flag *pflag.Flag) {
			names := " --" + flag.Name
			if flag.Shorthand != "" {
				names += " -" + flag.Shorthand
			}
			actual = append(actual, command.CommandPath()+names+" "+flag.Value.Type())
		})
	})
	for _, line := range recorded {
		if !slices.Contains(actual, line) {
			t.Errorf("gone or changed, which breaks scripts: %s", line)
		}
	}
	for _, line := range actual {
		if !slices.Contains(recorded, line) {
			t.Errorf("add to %s: %s", record, line)
		}
	}
}

func TestOneNameHasOnePlaceholder(t *testing.T) {
	placeholders := map[string]string{}
	eachCommand(t, func(command *cobra.Command) {
		command.Flags().VisitAll(func(flag *pflag.Flag) {
			placeholder, _ := pflag.UnquoteUsage(flag)
			if slices.Contains([]string{"string", "strings", "stringArray", "int", "uint", "value"}, placeholder) {
				t.Errorf("%s --%s shows a type of Go; quote a word of its help", command.Name(), flag.Name)
			}
			if other, seen := placeholders[flag.Name]; seen && other != placeholder {
				t.Errorf("%s --%s takes %q, and elsewhere %q", command.Name(), flag.Name, placeholder, other)
			}
			placeholders[flag.Name] = placeholder
		})
	})
}
