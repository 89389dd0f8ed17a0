// Package console is the page from which a server or a master is used in a browser. It is plain JavaScript
// without a build step or a library, and asks for nothing outside its own origin.
package console

import (
	"embed"
	"io/fs"
	"net/http"

	"github.com/superstep-graph/superstep/internal/dist/httpjson"
)

//go:embed page
var page embed.FS

// policy would stop a name that had become markup from running or loading anything.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// Mount adds the console of a role, serve or master. It holds no data, so it needs no token.
func Mount(mux *http.ServeMux, role string) {
	files, _ := fs.Sub(page, "page") // The name is valid.
	server := http.StripPrefix("/console/", http.FileServerFS(files))
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		// A relative address also works behind a proxy that adds a prefix.
		w.Header().Set("Location", "console/")
		w.WriteHeader(http.StatusFound)
	})
	mux.HandleFunc("GET /console/role", func(w http.ResponseWriter, _ *http.Request) {
		httpjson.WriteJSON(w, http.StatusOK, role)
	})
	mux.HandleFunc("GET /console/", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", policy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-cache")
		server.ServeHTTP(w, r)
	})
}
