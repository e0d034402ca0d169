// Package callers sends real requests through a real router.
package callers

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"io"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"cdk-progressive-delivery/test/cluster/fakes/app"
	"cdk-progressive-delivery/test/cluster/fakes/router"
)

// A pod says in one header what it runs, and reads in another which request has reached it.
const (
	VersionHeader = "X-Version"
	IDHeader      = "X-Caller-Request"
)

// emptyMessage is a gRPC frame: not compressed, of length zero.
var emptyMessage = make([]byte, 5)

// Reply is what became of one request.
type Reply struct {
	UnixMs int64 `json:"unixMs"`
	// Status is zero if there was no answer, and Error then says why.
	Status     int    `json:"status"`
	Error      string `json:"error,omitempty"`
	GRPCStatus string `json:"grpcStatus,omitempty"`
	// Version is that of the pod that took the request, if any did.
	Version    string   `json:"version,omitempty"`
	MirroredTo []string `json:"mirroredTo,omitempty"`
	Cookies    []string `json:"cookies,omitempty"`
	id         string
}

// Callers are the users of one router.
type Callers struct {
	Router     netip.Addr
	http, grpc *http.Transport

	mu       sync.Mutex
	arrivals map[string][]string
	replies  map[string][]Reply
	stop     map[string]context.CancelFunc
}

// New returns callers that find every host at one address, and trust one certificate.
func New(address netip.Addr, certificate []byte) *Callers {
	trusted := x509.NewCertPool()
	trusted.AppendCertsFromPEM(certificate)
	plain := &http.Transport{
		TLSClientConfig:     &tls.Config{RootCAs: trusted},
		MaxIdleConnsPerHost: 20,
		DialContext: func(ctx context.Context, network, host string) (net.Conn, error) {
			_, port, _ := net.SplitHostPort(host)
			return new(net.Dialer).DialContext(ctx, network, net.JoinHostPort(address.String(), port))
		},
	}
	grpc := plain.Clone()
	grpc.Protocols = new(http.Protocols)
	grpc.Protocols.SetHTTP2(true)
	grpc.Protocols.SetUnencryptedHTTP2(true)
	return &Callers{
		Router: address, http: plain, grpc: grpc,
		arrivals: map[string][]string{}, replies: map[string][]Reply{}, stop: map[string]context.CancelFunc{},
	}
}

// Arrived notes that a request, or a copy of it, has reached a pod.
func (c *Callers) Arrived(id, version string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.arrivals[id] = append(c.arrivals[id], version)
}

// Send repeats a request, a few at a time.
func (c *Callers) Send(request router.Request, count int) []Reply {
	const atOnce, lateCopies = 10, 300 * time.Millisecond
	replies := make([]Reply, count)
	for batch := range slices.Chunk(replies, atOnce) {
		var sent sync.WaitGroup
		for i := range batch {
			sent.Go(func() { batch[i] = c.call(request) })
		}
		sent.Wait()
	}
	time.Sleep(lateCopies)
	return c.traced(replies)
}

// SetStream starts or changes a named stream of evenly spaced requests. None waits for the one before.
func (c *Callers) SetStream(name string, request router.Request, perSecond float64) {
	ctx, stop := context.WithCancel(context.Background())
	c.mu.Lock()
	defer c.mu.Unlock()
	if earlier := c.stop[name]; earlier != nil {
		earlier()
	}
	c.stop[name] = stop
	if perSecond == 0 {
		return
	}
	go func() {
		for range time.Tick(app.Seconds(1 / perSecond)) {
			if ctx.Err() != nil {
				return
			}
			go func() {
				reply := c.call(request)
				c.mu.Lock()
				defer c.mu.Unlock()
				c.replies[name] = append(c.replies[name], reply)
			}()
		}
	}()
}

// Replies lists a stream's requests that have ended, in the order in which they were sent.
func (c *Callers) Replies(stream string) []Reply {
	c.mu.Lock()
	replies := append([]Reply{}, c.replies[stream]...)
	c.mu.Unlock()
	slices.SortStableFunc(replies, func(a, b Reply) int { return int(a.UnixMs - b.UnixMs) })
	return c.traced(replies)
}

// Stop ends every stream.
func (c *Callers) Stop() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, stop := range c.stop {
		stop()
	}
}

// traced adds what only the pods know: who had a request that was never answered, and who had a copy.
func (c *Callers) traced(replies []Reply) []Reply {
	c.mu.Lock()
	defer c.mu.Unlock()
	for i, reply := range replies {
		if reached := slices.Clone(c.arrivals[reply.id]); len(reached) > 0 {
			served := max(0, slices.Index(reached, reply.Version))
			replies[i].Version = reached[served]
			replies[i].MirroredTo = slices.Delete(reached, served, served+1)
		}
	}
	return replies
}

func (c *Callers) call(request router.Request) Reply {
	reply := Reply{UnixMs: time.Now().UnixMilli(), id: rand.Text()}
	ctx, cancel := context.WithTimeout(context.Background(), app.CallerPatience)
	defer cancel()
	response, err := c.roundTrip(ctx, request, reply.id)
	if err == nil {
		defer response.Body.Close()
		_, err = io.Copy(io.Discard, response.Body)
	}
	if err != nil {
		reply.Error = err.Error()
		return reply
	}
	reply.Status, reply.Version = response.StatusCode, response.Header.Get(VersionHeader)
	reply.GRPCStatus = response.Trailer.Get("Grpc-Status")
	for _, cookie := range response.Header.Values("Set-Cookie") {
		pair, _, _ := strings.Cut(cookie, ";")
		reply.Cookies = append(reply.Cookies, pair)
	}
	return reply
}

func (c *Callers) roundTrip(ctx context.Context, request router.Request, id string) (*http.Response, error) {
	scheme, transport, body := "http://", c.http, []byte(nil)
	if request.TLS {
		scheme = "https://"
	}
	if request.GRPC {
		transport, body = c.grpc, emptyMessage
	}
	outgoing, err := http.NewRequestWithContext(ctx, request.Verb(), scheme+request.Host+request.Target, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	for name, value := range request.Headers {
		outgoing.Header.Set(name, value)
	}
	outgoing.Header.Set(IDHeader, id)
	if request.GRPC {
		outgoing.Header.Set("Content-Type", "application/grpc")
		outgoing.Header.Set("TE", "trailers")
	}
	return transport.RoundTrip(outgoing)
}
