package web

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
)

// ErrNoRoute is the answer of a coordinator that is older than the route.
var ErrNoRoute = errors.New("404 Not Found: the coordinator has no such route; it may be an older one")

// A Client calls a coordinator's routes.
type Client struct {
	URL, Token string
	HTTP       *http.Client
}

// Call makes a request with no body, and decodes the answer.
func Call[T any](ctx context.Context, c Client, method, path string) (T, error) {
	return call[T](ctx, c, method, path, nil)
}

// Send makes a request with a body, and decodes the answer.
func Send[T, Body any](ctx context.Context, c Client, method, path string, body Body) (answer T, err error) {
	data, err := json.Marshal(body)
	if err != nil {
		return answer, err
	}
	return call[T](ctx, c, method, path, bytes.NewReader(data))
}

func call[T any](ctx context.Context, c Client, method, path string, body io.Reader) (T, error) {
	var answer T
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimSuffix(c.URL, "/")+path, body)
	if err != nil {
		return answer, err
	}
	if c.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.Token)
	}
	response, err := c.HTTP.Do(request)
	if err != nil {
		return answer, fmt.Errorf("no coordinator answers at %s; is roost serve running? (%w)", c.URL, errors.Unwrap(err))
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode >= http.StatusMultipleChoices {
		problem := Problem{response.Status}
		if json.NewDecoder(response.Body).Decode(&problem) != nil && response.StatusCode == http.StatusNotFound {
			return answer, ErrNoRoute
		}
		return answer, errors.New(problem.Error)
	}
	if err := json.NewDecoder(response.Body).Decode(&answer); err != nil {
		return answer, fmt.Errorf("%s does not answer like a coordinator: %w", c.URL, err)
	}
	return answer, nil
}
