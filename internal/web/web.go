// Package web is what the HTTP APIs have in common: JSON in, and JSON or a refusal out.
package web

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/superstep-graph/superstep/cluster"
)

// Refuse returns an error that has its HTTP status.
func Refuse(status int, format string, args ...any) error {
	return &cluster.Error{Status: status, Message: fmt.Sprintf(format, args...)}
}

// ReadJSON reads a body of one value, without unknown fields and of at most limit bytes. It returns its size.
func ReadJSON(w http.ResponseWriter, r *http.Request, limit int64, into any) (size int, err error) {
	// A client that does not send must not keep what its request holds.
	control := http.NewResponseController(w)
	_ = control.SetReadDeadline(time.Now().Add(time.Minute)) // All real connections can.
	defer func() { _ = control.SetReadDeadline(time.Time{}) }()
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, limit))
	decoder.DisallowUnknownFields()
	decoder.UseNumber()
	if err = decoder.Decode(into); err == nil {
		if _, end := decoder.Token(); !errors.Is(end, io.EOF) {
			err = cmp.Or(end, errors.New("more follows the object"))
		}
	}
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return 0, Refuse(http.StatusRequestEntityTooLarge, "the request is beyond the limit of %d MiB", limit>>20)
	} else if err != nil {
		return 0, Refuse(http.StatusBadRequest, "the request cannot be read: %v", err)
	}
	return int(decoder.InputOffset()), nil
}

var jsonType, noSniff = []string{"application/json"}, []string{"nosniff"}

// BeginJSON writes the head of a response.
func BeginJSON(w http.ResponseWriter, status int) {
	header := w.Header()
	header["Content-Type"], header["X-Content-Type-Options"] = jsonType, noSniff
	w.WriteHeader(status)
}

// WriteJSON writes a whole response.
func WriteJSON(w http.ResponseWriter, status int, answer any) {
	BeginJSON(w, status)
	_ = json.NewEncoder(w).Encode(answer) // The client has gone if this fails.
}
