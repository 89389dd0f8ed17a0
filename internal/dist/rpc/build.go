package rpc

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/superstep-graph/superstep/internal/job/task"
)

// version changes with any message, and with all that the engine or the loader put inside one.
const version = "5"

// Headers can be read whatever the version, unlike messages.
const (
	versionHeader  = "superstep-protocol"
	programsHeader = "superstep-programs"
)

// Build is what must be the same in all processes of a cluster.
type Build struct {
	Version string
	// Programs spells each program with its parameters, and the version of its plan if that is not the first.
	Programs []string
}

// BuildOf describes a binary that knows the given programs.
func BuildOf(programs task.Set) Build {
	b := Build{Version: version}
	for _, program := range programs {
		var params []string
		for _, param := range program.Params {
			params = append(params, param.Name)
		}
		spelled := fmt.Sprintf("%s(%s)", program.Name, strings.Join(slices.Sorted(slices.Values(params)), ","))
		if program.Plan() != 1 {
			spelled += fmt.Sprintf("v%d", program.Plan())
		}
		b.Programs = append(b.Programs, spelled)
	}
	return b
}

// Announce returns the context for a stream that Admit is to judge.
func (b Build) Announce(ctx context.Context) context.Context {
	return metadata.AppendToOutgoingContext(ctx, versionHeader, b.Version, programsHeader,
		strings.Join(b.Programs, " "))
}

// Admit returns the refusal for a stream that another build has opened.
func (b Build) Admit(stream context.Context) error {
	if theirs := header(stream, versionHeader); theirs != b.Version {
		return status.Errorf(codes.FailedPrecondition,
			"the worker speaks protocol %q and the master %q; run the same binary everywhere", theirs, b.Version)
	}
	theirs := strings.Fields(header(stream, programsHeader))
	if lacking, extra := without(b.Programs, theirs), without(theirs, b.Programs); len(lacking)+len(extra) > 0 {
		return status.Errorf(codes.FailedPrecondition,
			"the programs differ: only the master has %v, and only the worker %v; run the same binary everywhere",
			lacking, extra)
	}
	return nil
}

// Refusal returns the master's reason, if err is a refusal from Admit.
func Refusal(err error) (reason string, ok bool) {
	return status.Convert(err).Message(), status.Code(err) == codes.FailedPrecondition
}

func without(all, some []string) []string {
	return slices.DeleteFunc(slices.Clone(all), func(s string) bool { return slices.Contains(some, s) })
}
