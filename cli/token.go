package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/app/settings"
	"github.com/superstep-graph/superstep/internal/dist/security"
)

func (a *app) tokenCommand() *cobra.Command {
	var s secret
	var fresh bool
	command := &cobra.Command{
		Use:   "token",
		Short: "Print the HTTP token that belongs to a cluster's secret",
		Long: `Print the HTTP token that belongs to a cluster's secret.

Whoever has the token can run jobs, but can neither join the cluster nor learn its secret.`,
		Example: `  export SUPERSTEP_SECRET=$(superstep token --new-secret)
  curl -H "Authorization: Bearer $(superstep token)" http://127.0.0.1:7400/v1/jobs`,
		Args:              exactly(),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(command *cobra.Command, _ []string) error {
			if fresh {
				_, err := fmt.Fprintln(a.stdout, security.NewSecret())
				return err
			}
			if err := settings.ApplyEnvironment(command.Flags(), a.environ, "secret", "secret-file"); err != nil {
				return usageError{err}
			}
			keys, err := s.keys()
			if err != nil {
				return err
			}
			if !keys.Secured() {
				return usagef("there is no secret; set SUPERSTEP_SECRET or give --secret-file")
			}
			_, err = fmt.Fprintln(a.stdout, keys.Token())
			return err
		},
	}
	s.addFlags(command.Flags())
	command.Flags().BoolVar(&fresh, "new-secret", false, "print a new random secret instead")
	return command
}
