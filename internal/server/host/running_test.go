package host

import (
	"context"
	"testing"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
)

func TestGuardSparesAnOperationThatBeginsDuringTheCollection(t *testing.T) {
	var h Host
	var later context.Context
	_, hoarder := h.enter(t.Context(), &bsp.Env{})
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	h.Guard(ctx, 1, func() {
		if later != nil {
			stop()
			return
		}
		h.leave(hoarder)
		later, _ = h.enter(t.Context(), &bsp.Env{})
	})
	if err := context.Cause(later); err != nil {
		t.Error(err)
	}
}
