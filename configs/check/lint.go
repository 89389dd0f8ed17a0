//go:build ruleguard

package check

// The linter compiles the project's own rules within each module, so go.mod must keep their library.
import _ "github.com/quasilyte/go-ruleguard/dsl"
