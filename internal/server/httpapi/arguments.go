package httpapi

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/base/suggest"
	"github.com/superstep-graph/superstep/internal/dist/httpjson"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/server/serve"
)

const maxQueryBytes = 1 << 20

// languages has the parameters of each, apart from those that all have.
var (
	languages = map[string][]string{
		"rpq":   {"path", "from", "to", "count", "witness"},
		"match": {"query", "count"},
		"query": {"query", "root", "count"},
		"reach": {"path", "from", "to", "witness"},
		"route": {"path", "from", "to", "before", "exact"},
	}
	ofAllLanguages = []string{"base", "prefix", "strategy", "explain"}
	switches       = []string{"count", "witness", "exact", "explain"}
	controls       = []string{"limit", "timeout", "details"}
)

// readArguments takes them from the URL of a GET, or else from a JSON object.
func readArguments(w http.ResponseWriter, r *http.Request) (task.Args, error) {
	if r.Method != http.MethodPost {
		return parseQuery(r.URL.RawQuery)
	}
	if r.URL.RawQuery != "" {
		return nil, errors.New("a POST has all its parameters in the body")
	}
	var object map[string]any
	if _, err := httpjson.ReadJSON(w, r, maxQueryBytes, &object); err != nil {
		return nil, err
	}
	args := task.Args{}
	for name, value := range object {
		list, isList := value.([]any)
		if !isList {
			list = []any{value}
		} else if len(list) == 0 && (name == "from" || name == "to") {
			return nil, fmt.Errorf("%s is an empty list; leave it out to allow all vertices", name)
		}
		for _, item := range list {
			switch item.(type) {
			case string, bool, json.Number:
				args[name] = append(args[name], fmt.Sprint(item))
			default:
				return nil, fmt.Errorf("%s must be text, a number, true or false, or a list of those", name)
			}
		}
	}
	return args, nil
}

func parseQuery(query string) (task.Args, error) {
	values, err := url.ParseQuery(query)
	if err != nil {
		return nil, err
	}
	for name, texts := range values {
		for _, text := range texts {
			if !utf8.ValidString(name) || !utf8.ValidString(text) {
				return nil, fmt.Errorf("the parameter %.60q is not UTF-8: %.60q", name, text)
			}
		}
	}
	return task.Args(values), nil
}

// request is a question with what concerns only HTTP.
type request struct {
	serve.Question
	timeout time.Duration
	details bool
}

func (e *endpoint) prepare(args task.Args) (_ *request, err error) {
	q := &request{timeout: e.Timeout}
	q.Program = e.program.Name
	q.Args = args
	q.MaxRows = e.MaxRows
	q.MaxBytes = e.MaxBytes
	q.MaxSupersteps = e.MaxSupersteps
	for name, values := range args {
		switch {
		case !slices.Contains(e.params, name):
			delete(args, name)
			err = e.control(q, name, values)
		case e.isLanguage && slices.Contains(switches, name):
			var on bool
			on, err = readSwitch(name, values)
			if !on {
				delete(args, name)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	for _, param := range e.program.Params {
		if param.Required && len(args[param.Name]) == 0 {
			return nil, fmt.Errorf("%s needs the parameter %s", q.Program, param.Name)
		}
	}
	e.addDefaults(args)
	q.Task, err = e.program.Bind(args)
	q.Recorded = q.details || !e.isLanguage && err == nil && q.Task.Locality == nil
	return q, err
}

func (e *endpoint) control(q *request, name string, values []string) (err error) {
	switch text := strings.Join(values, ","); name {
	case "details":
		q.details, err = readSwitch(name, values)
	case "limit":
		q.MaxRows, err = strconv.ParseInt(text, 10, 64)
		if err != nil || q.MaxRows < 1 || q.MaxRows > e.MaxRows {
			err = fmt.Errorf("limit must be from 1 to the server's limit of %d, not %q", e.MaxRows, text)
		}
	case "timeout":
		q.timeout, err = time.ParseDuration(text)
		if err != nil || q.timeout <= 0 || q.timeout > e.Timeout {
			err = fmt.Errorf("timeout must be a time such as 500ms, up to the server's limit of %v, not %q", e.Timeout,
				text)
		}
	default:
		err = fmt.Errorf("%s has no parameter %q%s", q.Program, name,
			suggest.Hint(suggest.Nearest(name, slices.Values(slices.Concat(e.params, controls)))))
	}
	return err
}

func readSwitch(name string, values []string) (on bool, err error) {
	text := strings.Join(values, ",")
	if text != "" && text != "true" && text != "false" {
		err = fmt.Errorf("%s must be true or false, not %q", name, text)
	}
	return text != "false", err
}

func (e *endpoint) addDefaults(args task.Args) {
	if !e.isLanguage {
		for i, name := range args["from"] {
			args["from"][i] = e.Namespaces.Expand(name)
		}
		return
	}
	if e.Namespaces.Base != "" && args["base"] == nil {
		args["base"] = []string{e.Namespaces.Base}
	}
	if len(e.prefixes) > 0 {
		args["prefix"] = slices.Concat(e.prefixes, args["prefix"])
	}
	args["budget"] = e.budget
}

var strayPlus = regexp.MustCompile(`(^|&)path=[^&]*[^+&=]\+(&|$|[/|)]([^+]|$))`)

// misreadPlus returns a warning if a URL has a + where a space would mean nothing.
func misreadPlus(rawQuery string) []string {
	if !strings.Contains(rawQuery, "+") || strings.Contains(rawQuery, "%2B") || !strayPlus.MatchString(rawQuery) {
		return nil
	}
	return []string{"a + in a URL is a space; write the operator as %2B"}
}
