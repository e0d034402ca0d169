package control

import (
	"context"
	"net/http"

	"k8s.io/client-go/util/cert"

	"cdk-progressive-delivery/test/cluster/fakes/callers"
	"cdk-progressive-delivery/test/cluster/fakes/controlplane"
	"cdk-progressive-delivery/test/cluster/fakes/network"
	"cdk-progressive-delivery/test/cluster/fakes/router"
	"cdk-progressive-delivery/test/cluster/fakes/world"
)

// handleTraefik lets a test put a real Traefik in front of its namespace, and send requests through it.
func handleTraefik(mux *http.ServeMux, w *world.World, paths controlplane.Paths) {
	mux.HandleFunc("POST /scenes/{namespace}/traefik", func(response http.ResponseWriter, request *http.Request) {
		namespace := request.PathValue("namespace")
		host := namespace + router.PublicDomain
		certificate, key, err := cert.GenerateSelfSignedCertKey(host, nil, []string{"*." + host})
		if err == nil {
			users := callers.New(network.NewAddress(), certificate)
			ctx, stop := context.WithCancel(context.Background())
			w.SetRealRouter(namespace, users, stop)
			err = controlplane.RunTraefik(ctx, paths, namespace, users.Router)
		}
		if err != nil {
			http.Error(response, err.Error(), http.StatusInternalServerError)
			return
		}
		encode(response, map[string]string{"tls.crt": string(certificate), "tls.key": string(key)})
	})
	mux.HandleFunc("POST /scenes/{namespace}/traefik/requests", func(response http.ResponseWriter, request *http.Request) {
		var sent burst
		if decode(response, request, &sent) {
			encode(response, w.RealCallers(request.PathValue("namespace")).Send(sent.Request, sent.Count))
		}
	})
	mux.HandleFunc("GET /scenes/{namespace}/traefik/replies/{stream}", func(response http.ResponseWriter, request *http.Request) {
		encode(response, w.RealCallers(request.PathValue("namespace")).Replies(request.PathValue("stream")))
	})
}
