package s3test

import (
	"encoding/xml"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/johannesboyne/gofakes3"
)

// The fake server lacks some rules that Amazon documents. These help a test hold a client to them.

// Refuse answers with an error of S3.
func Refuse(w http.ResponseWriter, status int, code, message string) bool {
	w.WriteHeader(status)
	_, _ = fmt.Fprintf(w, "<Error><Code>%s</Code><Message>%s</Message></Error>", code, message)
	return true
}

// SignedFor reports whether a request has a signature for the region.
func SignedFor(r *http.Request, region string) bool {
	return strings.Contains(r.Header.Get("Authorization"), "/"+region+"/s3")
}

// StartDirectory starts a server with a directory bucket, whose name must end in --x-s3. That hands out sessions,
// and lists only whole folders, in descending order and two entries to a page.
func StartDirectory(t *testing.T, bucket string) *Server {
	var s *Server
	s = Start(t, bucket, func(w http.ResponseWriter, r *http.Request) bool {
		query := r.URL.Query()
		switch prefix := query.Get("prefix"); {
		case query.Has("session"):
			_, _ = fmt.Fprint(w, "<CreateSessionResult><Credentials><AccessKeyId>fake</AccessKeyId>",
				"<SecretAccessKey>fake</SecretAccessKey><SessionToken>fake</SessionToken>",
				"<Expiration>2200-01-01T00:00:00Z</Expiration></Credentials></CreateSessionResult>")
		case r.Header.Get("X-Amz-S3session-Token") == "":
			Refuse(w, http.StatusForbidden, "AccessDenied", "Access Denied")
		case !query.Has("list-type"):
			return false
		case prefix != "" && !strings.HasSuffix(prefix, "/"):
			Refuse(w, http.StatusBadRequest, "InvalidRequest", "Only prefixes that end in a delimiter are supported")
		default:
			s.listBackwards(w, query)
		}
		return true
	})
	return s
}

func (s *Server) listBackwards(w http.ResponseWriter, query url.Values) {
	const pageSize = 2
	prefix := &gofakes3.Prefix{
		HasPrefix: true, Prefix: query.Get("prefix"), HasDelimiter: query.Has("delimiter"), Delimiter: query.Get("delimiter"),
	}
	all, err := s.Backend.ListBucket(s.bucket, prefix, gofakes3.ListBucketPage{})
	if err != nil {
		s.t.Error(err)
		return
	}
	slices.Reverse(all.Contents)
	start, _ := strconv.Atoi(query.Get("continuation-token"))
	var page gofakes3.ListBucketResultV2
	page.Contents = all.Contents[start:min(start+pageSize, len(all.Contents))]
	page.IsTruncated = start+pageSize < len(all.Contents)
	if page.IsTruncated {
		page.NextContinuationToken = strconv.Itoa(start + pageSize)
	} else {
		page.CommonPrefixes = all.CommonPrefixes
	}
	_ = xml.NewEncoder(w).Encode(page)
}

// DropCredentials leaves the test without any. The SDK stays barred from asking the machine for a role.
func (s *Server) DropCredentials() {
	s.t.Setenv("AWS_ACCESS_KEY_ID", "")
	s.t.Setenv("AWS_SECRET_ACCESS_KEY", "")
}
