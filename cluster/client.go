package cluster

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const (
	defaultPatience = time.Minute
	// callTimeout bounds a call, beyond the time that it asks the master to wait.
	callTimeout = 30 * time.Second
	retryPause  = 100 * time.Millisecond
	longPoll    = 10 * time.Second
)

// Client talks to a master. Many goroutines may use one.
type Client struct {
	// Address is the master's HOST:PORT, or a URL that starts with http:// or https://.
	Address string
	// Token is needed if the cluster has a secret. The command "superstep token" prints it.
	Token string
	// HTTP defaults to http.DefaultClient.
	HTTP *http.Client
	// Patience is how long Wait, Follow and Results keep trying while the master cannot be
	// reached, as when it restarts. The default is a minute.
	Patience time.Duration
}

// Error is a refusal by the master.
type Error struct {
	// Status is the HTTP status.
	Status  int    `json:"-"`
	Message string `json:"error"`
}

func (e *Error) Error() string { return e.Message }

// JobError is the error of a job that has failed or was cancelled.
type JobError struct{ Job Job }

func (e *JobError) Error() string {
	switch {
	case e.Job.State != Cancelled:
		return e.Job.Error
	case e.Job.Error != "":
		return fmt.Sprintf("job %s was cancelled: %s", e.Job.ID, e.Job.Error)
	}
	return fmt.Sprintf("job %s was cancelled", e.Job.ID)
}

// Submit queues a job. All text in the request must be UTF-8.
func (c *Client) Submit(ctx context.Context, request Request) (Job, error) {
	if err := request.checkText(); err != nil {
		return Job{}, err
	}
	body, err := json.Marshal(request)
	if err != nil {
		return Job{}, err
	}
	return call[Job](ctx, c, http.MethodPost, "/v1/jobs", body)
}

// Job describes one job.
func (c *Client) Job(ctx context.Context, id string) (Job, error) {
	return call[Job](ctx, c, http.MethodGet, jobPath(id), nil)
}

// Jobs lists the jobs that the master keeps, oldest first.
func (c *Client) Jobs(ctx context.Context) ([]Job, error) {
	list, err := call[struct{ Jobs []Job }](ctx, c, http.MethodGet, "/v1/jobs", nil)
	return list.Jobs, err
}

// Workers lists the workers.
func (c *Client) Workers(ctx context.Context) ([]Worker, error) {
	list, err := call[struct{ Workers []Worker }](ctx, c, http.MethodGet, "/v1/workers", nil)
	return list.Workers, err
}

// Cancel ends a job. One that has ended already stays as it is.
func (c *Client) Cancel(ctx context.Context, id string) (Job, error) {
	return call[Job](ctx, c, http.MethodPost, jobPath(id)+"/cancel", nil)
}

// Discard cancels a job if it has not ended, and deletes its rows. The job stays in the list.
func (c *Client) Discard(ctx context.Context, id string) error {
	_, err := call[Job](ctx, c, http.MethodDelete, jobPath(id)+"/results", nil)
	return err
}

// Wait returns a job once it has ended, with a [JobError] unless it has succeeded.
func (c *Client) Wait(ctx context.Context, id string) (Job, error) {
	return c.Follow(ctx, id, longPoll, func(Job) {})
}

// Follow is Wait, and shows the job to observe at every interval and at its end.
func (c *Client) Follow(ctx context.Context, id string, interval time.Duration, observe func(Job)) (Job, error) {
	path := jobPath(id) + "?wait=" + url.QueryEscape(min(max(interval, time.Millisecond), longPoll).String())
	for retry := c.retrier(); ; {
		job, err := call[Job](ctx, c, http.MethodGet, path, nil)
		if err != nil {
			if err := retry.pause(ctx, err); err != nil {
				return job, err
			}
			continue
		}
		retry.reset()
		observe(job)
		switch {
		case job.State == Succeeded:
			return job, nil
		case job.State.Ended():
			return job, &JobError{job}
		}
	}
}

func jobPath(id string) string { return "/v1/jobs/" + url.PathEscape(id) }

func call[T any](ctx context.Context, c *Client, method, path string, body []byte) (answer T, err error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	stream, err := c.open(ctx, method, path, body)
	if err != nil {
		return answer, err
	}
	defer func() { _ = stream.Close() }() // It was only read.
	text, err := io.ReadAll(stream)
	if err != nil {
		return answer, fmt.Errorf("reading from the master at %s: %w", c.Address, err)
	}
	if err := json.Unmarshal(text, &answer); err != nil {
		return answer, &Error{
			http.StatusBadGateway, fmt.Sprintf("%s does not answer as a master does: %v", c.Address, err),
		}
	}
	return answer, nil
}

// open returns the body of a successful response.
func (c *Client) open(ctx context.Context, method, path string, body []byte) (io.ReadCloser, error) {
	base := strings.TrimSuffix(c.Address, "/")
	if !strings.Contains(base, "://") {
		base = "http://" + base
	}
	request, err := http.NewRequestWithContext(ctx, method, base+path, bytes.NewReader(body))
	if err != nil {
		return nil, &Error{http.StatusBadRequest, fmt.Sprintf("%q is not the address of a master: %v", c.Address, err)}
	}
	request.Header.Set("Content-Type", "application/json")
	if c.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.Token)
	}
	response, err := cmp.Or(c.HTTP, http.DefaultClient).Do(request)
	if wrapper, ok := errors.AsType[*url.Error](err); ok {
		err = wrapper.Err
	}
	if errors.Is(err, io.EOF) {
		err = errors.New("it hangs up; is that its HTTP address, and not that of gossip?")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot reach the master at %s: %w", c.Address, err)
	}
	if response.StatusCode < http.StatusMultipleChoices {
		return response.Body, nil
	}
	defer func() { _ = response.Body.Close() }() // It was only read.
	refusal := &Error{Status: response.StatusCode}
	if json.NewDecoder(io.LimitReader(response.Body, 1<<24)).Decode(refusal) != nil || refusal.Message == "" {
		refusal.Message = fmt.Sprintf("%s answers %s; is that the master's HTTP address?", c.Address, response.Status)
	}
	return nil, refusal
}

// retrier spaces out the tries of a call, until they have failed for too long.
type retrier struct {
	patience     time.Duration
	failingSince time.Time
}

func (c *Client) retrier() *retrier { return &retrier{patience: cmp.Or(c.Patience, defaultPatience)} }

func (r *retrier) reset() { r.failingSince = time.Time{} }

// pause returns nil if the call should be tried again.
func (r *retrier) pause(ctx context.Context, err error) error {
	if r.failingSince.IsZero() {
		r.failingSince = time.Now()
	}
	if refusal, ok := errors.AsType[*Error](err); ok && refusal.Status < http.StatusBadGateway ||
		time.Since(r.failingSince) > r.patience {
		return cmp.Or(context.Cause(ctx), err)
	}
	select {
	case <-time.After(retryPause):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
