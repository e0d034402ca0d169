package router

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
)

// Request is what a router can see of an HTTP or gRPC call.
type Request struct {
	Via  Entry  `json:"via"`
	Host string `json:"host"`
	// Port is the Service's, for callers inside the cluster.
	Port int32 `json:"port"`
	// Target is the path with its query.
	Target  string            `json:"path"`
	Method  string            `json:"method"`
	Headers map[string]string `json:"headers"`
	GRPC    bool              `json:"grpc"`
	// TLS matters only to a real router.
	TLS bool `json:"tls"`
}

// Path is the target without its query.
func (r Request) Path() string {
	path, _, _ := strings.Cut(r.Target, "?")
	return cmp.Or(path, "/")
}

// Verb is the method, or the usual one for the protocol.
func (r Request) Verb() string {
	if r.GRPC {
		return http.MethodPost
	}
	return cmp.Or(r.Method, http.MethodGet)
}

// authority is the Host header, in which a caller names any port but the usual one.
func (r Request) authority() string {
	if r.Port == 0 || r.Port == 80 {
		return r.Host
	}
	return fmt.Sprintf("%s:%d", r.Host, r.Port)
}

func (r Request) header(name string) (string, bool) {
	for key, value := range r.Headers {
		if strings.EqualFold(key, name) {
			return value, true
		}
	}
	return "", false
}

func (r Request) cookie(name string) string {
	header, _ := r.header("cookie")
	for pair := range strings.SplitSeq(header, ";") {
		if value, ok := strings.CutPrefix(strings.TrimSpace(pair), name+"="); ok {
			return value
		}
	}
	return ""
}

func (r Request) queryParam(name string) (string, bool) {
	_, query, _ := strings.Cut(r.Target, "?")
	values, _ := url.ParseQuery(query)
	return values.Get(name), values.Has(name)
}

func matchesHost(pattern, host string) bool {
	if suffix, wild := strings.CutPrefix(pattern, "*"); wild {
		return strings.HasSuffix(host, suffix)
	}
	return pattern == "" || pattern == host
}

// hasPathPrefix compares whole segments: /api covers /api/users but not /apiary.
func hasPathPrefix(path, prefix string) bool {
	return strings.HasPrefix(path+"/", strings.TrimSuffix(prefix, "/")+"/")
}

func matchesWhole(pattern, value string) bool {
	return matchesPart("^(?:"+pattern+")$", value)
}

func matchesPart(pattern, value string) bool {
	matched, err := regexp.MatchString(pattern, value)
	return err == nil && matched
}
