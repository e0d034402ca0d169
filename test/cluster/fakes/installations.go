package main

import (
	"net/http"
	"net/http/httputil"
	"net/url"

	"cdk-progressive-delivery/test/cluster/fakes/controlplane"
	"cdk-progressive-delivery/test/cluster/fakes/network"
	"cdk-progressive-delivery/test/cluster/fakes/stores"
	"cdk-progressive-delivery/test/cluster/fakes/world"
)

// installations are the servers that a cluster would have beside the apps. Each answers in every
// namespace, so a test that asks `prometheus.<its namespace>` can have an outage of its own.
func installations(w *world.World, webhooks *network.Webhooks) map[string]network.Installation {
	store := func(handler http.Handler) func(string) http.Handler {
		return func(namespace string) http.Handler {
			return http.HandlerFunc(func(response http.ResponseWriter, request *http.Request) {
				if status := w.StoreFailure(namespace); status != 0 {
					http.Error(response, "the metric store is down", status)
					return
				}
				handler.ServeHTTP(response, request)
			})
		}
	}
	loadTester := proxyTo(controlplane.LoadTesterURL)
	return map[string]network.Installation{
		"prometheus":         {Port: 9090, Handler: store(proxyTo(controlplane.PrometheusURL))},
		"datadog":            {Port: 80, Handler: store(stores.Datadog(w.History))},
		"cloudwatch":         {Port: 80, Handler: store(stores.CloudWatch(w.History))},
		"flagger-loadtester": {Port: 80, Handler: func(string) http.Handler { return loadTester }},
		"webhook":            {Port: 80, Handler: webhooks.Handler},
	}
}

func proxyTo(address string) http.Handler {
	target, err := url.Parse(address)
	if err != nil {
		panic(err)
	}
	return httputil.NewSingleHostReverseProxy(target)
}
