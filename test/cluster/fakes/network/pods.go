package network

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/netip"
	"sync/atomic"

	corev1 "k8s.io/api/core/v1"

	"cdk-progressive-delivery/test/cluster/fakes/app"
	"cdk-progressive-delivery/test/cluster/fakes/callers"
)

// installationLabel marks a pod and a Service that give an installation a place in the API server's eyes.
const installationLabel = "installation"

var addressesGiven atomic.Uint32

// NewAddress is one of 198.18.0.0/16, which the runner puts on loopback: Kubernetes refuses 127.0.0.0/8 for endpoints.
func NewAddress() netip.Addr {
	count := addressesGiven.Add(1)
	return netip.AddrFrom4([4]byte{198, 18, byte(count >> 8), byte(count)})
}

// PodHandler is nil for a pod that only the fake routers call.
func (n *Network) PodHandler(pod *corev1.Pod) http.Handler {
	if installation, ok := n.installations[pod.Labels[installationLabel]]; ok {
		return installation.Handler(pod.Namespace)
	}
	users := n.world.RealCallers(pod.Namespace)
	if users == nil {
		return nil
	}
	return http.HandlerFunc(func(response http.ResponseWriter, incoming *http.Request) {
		request := describe(incoming)
		request.GRPC = incoming.Header.Get("Content-Type") == "application/grpc"
		reply := n.world.ServeAtPod(pod, request)
		if reply.Version == "" {
			panic(http.ErrAbortHandler)
		}
		users.Arrived(incoming.Header.Get(callers.IDHeader), reply.Version)
		response.Header().Set(callers.VersionHeader, reply.Version)
		if request.GRPC {
			respondInGRPC(response, incoming, reply.Answer)
		} else {
			respond(response, incoming, reply.Answer)
		}
	})
}

// respondInGRPC sends the caller's message back. Like any gRPC server, it speaks only HTTP/2.
func respondInGRPC(response http.ResponseWriter, incoming *http.Request, answer app.Answer) {
	message, err := io.ReadAll(incoming.Body)
	if err != nil || incoming.ProtoMajor != 2 {
		panic(http.ErrAbortHandler)
	}
	response.Header().Set("Content-Type", "application/grpc")
	response.Header().Set(http.TrailerPrefix+"Grpc-Status", answer.GRPCStatus())
	answer.Status, answer.Body = http.StatusOK, string(message)
	respond(response, incoming, answer)
	// Unflushed, the response would get a Content-Length, after which a proxy reads no trailers.
	http.NewResponseController(response).Flush()
}

// ServePod listens on the pod's declared ports, at a new address. Stopping lets requests finish until the context ends.
func (n *Network) ServePod(pod *corev1.Pod, handler http.Handler) (address netip.Addr, stop func(context.Context), err error) {
	server := &http.Server{Handler: handler, Protocols: new(http.Protocols)}
	server.Protocols.SetHTTP1(true)
	server.Protocols.SetUnencryptedHTTP2(true)
	address = NewAddress()
	for _, container := range pod.Spec.Containers {
		for _, port := range container.Ports {
			listener, err := net.Listen("tcp", netip.AddrPortFrom(address, uint16(port.ContainerPort)).String())
			if err != nil {
				return address, nil, err
			}
			go server.Serve(listener)
		}
	}
	return address, func(ctx context.Context) {
		server.Shutdown(ctx)
		server.Close()
	}, nil
}
