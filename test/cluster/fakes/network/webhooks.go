package network

import (
	"cmp"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"

	"cdk-progressive-delivery/test/cluster/fakes/app"
)

// Call is a request that a namespace's webhook received.
type Call struct {
	UnixMs  int64             `json:"unixMs"`
	Method  string            `json:"method"`
	Path    string            `json:"path"`
	Headers map[string]string `json:"headers"`
	Body    string            `json:"body"`
}

type webhookPath struct{ namespace, path string }

// Webhooks stands for the user's own endpoints: it records calls, and answers as the test has asked.
type Webhooks struct {
	mu      sync.Mutex
	answers map[webhookPath]app.Answer
	calls   map[string][]Call
}

// NewWebhooks returns endpoints that all answer 200 with an empty body.
func NewWebhooks() *Webhooks {
	return &Webhooks{answers: map[webhookPath]app.Answer{}, calls: map[string][]Call{}}
}

// SetAnswers replaces the answers on the given paths.
func (w *Webhooks) SetAnswers(namespace string, byPath map[string]app.Answer) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for path, answer := range byPath {
		w.answers[webhookPath{namespace, path}] = answer
	}
}

// Calls lists what a namespace's endpoints have received.
func (w *Webhooks) Calls(namespace string) []Call {
	w.mu.Lock()
	defer w.mu.Unlock()
	return append([]Call{}, w.calls[namespace]...)
}

// Handler serves one namespace's endpoints.
func (w *Webhooks) Handler(namespace string) http.Handler {
	return http.HandlerFunc(func(response http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		if err != nil {
			panic(http.ErrAbortHandler)
		}
		call := Call{time.Now().UnixMilli(), request.Method, request.URL.RequestURI(), map[string]string{}, string(body)}
		for name := range request.Header {
			call.Headers[strings.ToLower(name)] = request.Header.Get(name)
		}

		w.mu.Lock()
		w.calls[namespace] = append(w.calls[namespace], call)
		answer := w.answers[webhookPath{namespace, request.URL.Path}]
		w.mu.Unlock()

		answer.Status = cmp.Or(answer.Status, http.StatusOK)
		respond(response, request, answer)
	})
}
