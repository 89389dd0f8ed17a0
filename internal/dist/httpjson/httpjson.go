// Package httpjson is what the HTTP APIs have in common: JSON in, and JSON or a refusal out, and how long they
// wait for a client.
package httpjson

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"

	"github.com/superstep-graph/superstep/cluster"
)

// Refuse returns an error that has its HTTP status.
func Refuse(status int, format string, args ...any) error {
	return &cluster.Error{Status: status, Message: fmt.Sprintf(format, args...)}
}

// ReadJSON reads a body of one value in UTF-8, without unknown fields and of at most limit bytes. It returns its
// size. How long it waits is set by [Timeouts].
func ReadJSON(w http.ResponseWriter, r *http.Request, limit int64, into any) (size int, err error) {
	text, err := io.ReadAll(http.MaxBytesReader(w, r.Body, limit))
	if err == nil {
		err = decode(text, into)
	}
	switch _, tooLarge := errors.AsType[*http.MaxBytesError](err); {
	case tooLarge:
		w.Header().Set("Connection", "close")
		return 0, Refuse(http.StatusRequestEntityTooLarge, "the request is beyond the limit of %d MiB", limit>>20)
	case errors.Is(err, os.ErrDeadlineExceeded):
		w.Header().Set("Connection", "close")
		return 0, Refuse(http.StatusRequestTimeout, "the body of the request has not arrived in time")
	case err != nil:
		return 0, Refuse(http.StatusBadRequest, "the request cannot be read: %v", err)
	}
	return len(text), nil
}

func decode(text []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	decoder.UseNumber()
	if err := decoder.Decode(into); err != nil {
		return err
	}
	if _, end := decoder.Token(); !errors.Is(end, io.EOF) {
		return cmp.Or(end, errors.New("more follows the object"))
	}
	return checkUnicode(text)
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
