package cli

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// choicesKey is an annotation, since cobra would not let a command replace the completions of a shared flag.
const choicesKey = "choices"

// completeFlag names the values that a shell completes for a flag.
func completeFlag(command *cobra.Command, flag string, values ...string) {
	_ = command.Flags().SetAnnotation(flag, choicesKey, values) // The flag exists.
}

// describeFormats sets the help and the completions of --format. The list has the form "a, b or c".
func describeFormats(command *cobra.Command, list, fallback string) {
	flag := command.Flags().Lookup("format")
	flag.Usage = "the output `format`: " + list + " (default: by the ending of -o, else " + fallback + ")"
	completeFlag(command, "format", strings.Split(strings.Replace(list, " or ", ", ", 1), ", ")...)
}

// addCompletions has a shell offer the choices of each flag, and files only where the placeholder asks for one.
func addCompletions(command *cobra.Command) {
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		directive := cobra.ShellCompDirectiveNoFileComp
		switch placeholder, _ := pflag.UnquoteUsage(flag); placeholder {
		case "":
			return
		// A method may be a file, and so may the value of a user's program.
		case "file", "method", "value":
			directive = cobra.ShellCompDirectiveDefault
		case "folder":
			directive = cobra.ShellCompDirectiveFilterDirs
		}
		choices := cobra.FixedCompletions(flag.Annotations[choicesKey], directive)
		_ = command.RegisterFlagCompletionFunc(flag.Name, choices) // It has no other.
	})
	for _, sub := range command.Commands() {
		addCompletions(sub)
	}
}

// graphAt completes file names for the argument at one position, and nothing elsewhere.
func graphAt(position int) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(args) == position {
			return nil, cobra.ShellCompDirectiveDefault
		}
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
}
