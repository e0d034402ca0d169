// Package control is the HTTP API by which tests steer the fakes and read what happened.
package control

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"net/http/httputil"
	"net/url"
	"time"

	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"cdk-progressive-delivery/test/cluster/fakes/controlplane"
	"cdk-progressive-delivery/test/cluster/fakes/kubelet"
	"cdk-progressive-delivery/test/cluster/fakes/network"
	"cdk-progressive-delivery/test/cluster/fakes/objects"
	"cdk-progressive-delivery/test/cluster/fakes/router"
	"cdk-progressive-delivery/test/cluster/fakes/world"
)

// Address is fixed, since each cluster has a network of its own.
const Address = "127.0.0.1:17000"

type burst struct {
	router.Request
	Count int `json:"count"`
}

// Handler serves the control API, the exporters' series, and the API server without its TLS.
func Handler(w *world.World, k *kubelet.Kubelet, webhooks *network.Webhooks, config *rest.Config, paths controlplane.Paths) (http.Handler, error) {
	apiServer, err := apiServerProxy(config)
	if err != nil {
		return nil, err
	}
	api, err := client.New(config, client.Options{})
	if err != nil {
		return nil, err
	}
	mux := http.NewServeMux()
	mux.Handle("/api/", apiServer)
	mux.Handle("/apis/", apiServer)
	handleTraefik(mux, w, paths)
	mux.Handle("GET /metrics", exposition(w.ScrapeOften))
	for phase := range world.Phases {
		mux.Handle(fmt.Sprint("GET /metrics/", phase), exposition(func(out *bytes.Buffer) { w.ScrapeSlowly(out, phase) }))
	}
	mux.HandleFunc("POST /backfill", func(response http.ResponseWriter, request *http.Request) {
		var series []pastSeries
		if !decode(response, request, &series) {
			return
		}
		if err := backfill(series); err != nil {
			http.Error(response, err.Error(), http.StatusUnprocessableEntity)
		}
	})

	mux.HandleFunc("POST /restarts/{program}", func(response http.ResponseWriter, request *http.Request) {
		if err := controlplane.Restart(request.PathValue("program")); err != nil {
			http.Error(response, err.Error(), http.StatusInternalServerError)
		}
	})

	mux.HandleFunc("POST /scenes/{namespace}/objects", func(response http.ResponseWriter, request *http.Request) {
		var manifests []*unstructured.Unstructured
		if !decode(response, request, &manifests) {
			return
		}
		if err := apply(request.Context(), api, request.PathValue("namespace"), manifests); err != nil {
			http.Error(response, err.Error(), http.StatusUnprocessableEntity)
		}
	})
	mux.Handle("PUT /scenes/{namespace}/behaviours", command(w.SetBehaviours))
	mux.Handle("PUT /scenes/{namespace}/store-failure", command(w.SetStoreFailure))
	mux.Handle("PUT /scenes/{namespace}/scrapes-fail", command(w.SetScrapesFail))
	mux.Handle("PUT /scenes/{namespace}/webhooks", command(webhooks.SetAnswers))
	mux.Handle("GET /scenes/{namespace}/webhooks", query(webhooks.Calls))
	mux.Handle("GET /scenes/{namespace}/runs", query(k.Runs))
	mux.HandleFunc("DELETE /scenes/{namespace}", func(_ http.ResponseWriter, request *http.Request) {
		w.Retire(request.PathValue("namespace"))
	})

	// These wait for the fakes to catch up with whatever the test has just seen on the API server.
	mux.HandleFunc("PUT /scenes/{namespace}/traffic/{stream}", func(response http.ResponseWriter, request *http.Request) {
		var traffic world.Traffic
		if decode(response, request, &traffic) && routable(response, traffic.Request) {
			time.Sleep(objects.Lag)
			w.SetTraffic(request.PathValue("namespace"), request.PathValue("stream"), traffic)
		}
	})
	mux.HandleFunc("GET /scenes/{namespace}/traffic/{stream}", func(response http.ResponseWriter, request *http.Request) {
		time.Sleep(objects.Lag)
		encode(response, w.Timeline(request.PathValue("namespace"), request.PathValue("stream")))
	})
	mux.HandleFunc("POST /scenes/{namespace}/requests", func(response http.ResponseWriter, request *http.Request) {
		var sent burst
		if decode(response, request, &sent) && routable(response, sent.Request) {
			time.Sleep(objects.Lag)
			encode(response, w.Send(request.PathValue("namespace"), sent.Request, sent.Count))
		}
	})
	return mux, nil
}

func exposition(write func(*bytes.Buffer)) http.HandlerFunc {
	return func(response http.ResponseWriter, _ *http.Request) {
		var out bytes.Buffer
		write(&out)
		response.Header().Set("Content-Type", "text/plain; version=0.0.4")
		out.WriteTo(response)
	}
}

func command[Body any](run func(namespace string, body Body)) http.HandlerFunc {
	return func(response http.ResponseWriter, request *http.Request) {
		var body Body
		if decode(response, request, &body) {
			run(request.PathValue("namespace"), body)
		}
	}
}

func query[Result any](read func(namespace string) Result) http.HandlerFunc {
	return func(response http.ResponseWriter, request *http.Request) {
		encode(response, read(request.PathValue("namespace")))
	}
}

// decode refuses unknown fields: a misspelt behaviour would otherwise pass for a healthy one.
func decode(response http.ResponseWriter, request *http.Request, body any) bool {
	decoder := json.NewDecoder(request.Body)
	decoder.DisallowUnknownFields()
	err := decoder.Decode(body)
	if err != nil {
		http.Error(response, err.Error(), http.StatusBadRequest)
	}
	return err == nil
}

func routable(response http.ResponseWriter, request router.Request) bool {
	if !request.Via.Known() {
		http.Error(response, fmt.Sprintf("there is no router %q", request.Via), http.StatusBadRequest)
	}
	return request.Via.Known()
}

func encode(response http.ResponseWriter, result any) {
	if err := json.NewEncoder(response).Encode(result); err != nil {
		log.Printf("answering a test: %v", err)
	}
}

func apiServerProxy(config *rest.Config) (http.Handler, error) {
	target, err := url.Parse(config.Host)
	if err != nil {
		return nil, err
	}
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.Transport, err = rest.TransportFor(config)
	return proxy, err
}
