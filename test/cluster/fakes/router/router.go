// Package router decides where a request goes, from the live routing objects alone.
package router

import (
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/intstr"

	"cdk-progressive-delivery/test/cluster/fakes/objects"
)

// PublicDomain is reserved for examples. Its names lead to the routers at the edge.
const PublicDomain = ".example.com"

// Entry is the way by which a request comes in.
type Entry string

const (
	IstioGateway Entry = "istio"
	Nginx        Entry = "nginx"
	ALB          Entry = "alb"
	GatewayAPI   Entry = "gatewayApi"
	// Traefik follows its own CRDs.
	Traefik Entry = "traefik"
	// Mesh is a caller with a proxy, which obeys the routes attached to the Service it calls.
	Mesh Entry = "mesh"
	// Service is a caller without a proxy.
	Service Entry = "service"
)

var routers = map[Entry]func(objects.Cluster, *objects.Namespace, Request) *Route{
	IstioGateway: routeIstioGateway,
	Nginx:        routeNginx,
	ALB:          routeALB,
	GatewayAPI:   routeGateway,
	Traefik:      routeTraefik,
	Mesh:         routeMesh,
	Service:      routeService,
}

// Known says whether there is a router for the entry.
func (e Entry) Known() bool { return routers[e] != nil }

// Route is a router's decision on one request.
type Route struct {
	// Backends' shares add up to one.
	Backends []Backend
	// Mirrors each get their own share of copies.
	Mirrors []Backend
	// Ingress is set by ingress-nginx, which reports all traffic under the primary's names.
	Ingress *IngressRule
}

// IngressRule names the rule of a primary Ingress.
type IngressRule struct{ Name, Service, Path string }

// Backend is a port of a Service, with its share of a route's requests.
type Backend struct {
	Namespace, Service string
	// Port may be zero when the Service has only one.
	Port   intstr.IntOrString
	Subset map[string]string
	Share  float64
	// CanaryUpstream is ingress-nginx's name for the backend of a canary Ingress.
	CanaryUpstream string
}

// Decide routes a request by the objects of one namespace. It returns nil if nothing matches.
func Decide(cluster objects.Cluster, namespace string, request Request) *Route {
	return routers[request.Via](cluster, cluster.Namespace(namespace), request)
}

// ReadyPods lists the pods that answer for the backend.
func (b Backend) ReadyPods(cluster objects.Cluster) []*corev1.Pod {
	ns := cluster.Namespace(b.Namespace)
	service := ns.Services[b.Service]
	if service == nil {
		return nil
	}
	port := slices.IndexFunc(service.Spec.Ports, func(port corev1.ServicePort) bool {
		if b.Port.Type == intstr.String {
			return port.Name == b.Port.StrVal
		}
		return port.Port == b.Port.IntVal || b.Port.IntVal == 0 && len(service.Spec.Ports) == 1
	})
	if port < 0 {
		return nil
	}
	return slices.DeleteFunc(ns.Pods.Sorted(), func(pod *corev1.Pod) bool {
		return !objects.IsReady(pod) || !objects.Selects(service, pod) || !objects.HasLabels(pod, b.Subset) ||
			!listensOn(pod, service.Spec.Ports[port].TargetPort)
	})
}

// listensOn takes the declared ports for the ones that the app opens.
func listensOn(pod *corev1.Pod, target intstr.IntOrString) bool {
	for _, container := range pod.Spec.Containers {
		for _, port := range container.Ports {
			if target == intstr.FromInt32(port.ContainerPort) || target == intstr.FromString(port.Name) {
				return true
			}
		}
	}
	return false
}

func routeMesh(cluster objects.Cluster, ns *objects.Namespace, request Request) *Route {
	if strings.HasSuffix(request.Host, PublicDomain) {
		if route, claimed := routeIstioSidecar(ns, request.Host, request); claimed {
			return route
		}
		request.Via = IstioGateway
		return routeIstioGateway(cluster, ns, request)
	}
	callee := calledService(ns.Name, request)
	home := cluster.Namespace(callee.Namespace)
	if route, claimed := routeIstioSidecar(home, qualified(callee.Service, home), request); claimed {
		return route
	}
	if route, claimed := routeServiceParent(home, callee, request); claimed {
		return route
	}
	return routeService(cluster, ns, request)
}

func routeService(_ objects.Cluster, ns *objects.Namespace, request Request) *Route {
	return &Route{Backends: []Backend{calledService(ns.Name, request)}}
}

// calledService reads `name`, `name.namespace` and the longer forms of a cluster DNS name.
func calledService(callerNamespace string, request Request) Backend {
	parts := append(strings.Split(request.Host, "."), callerNamespace)
	return Backend{Service: parts[0], Namespace: parts[1], Port: intstr.FromInt32(request.Port), Share: 1}
}

// normalized turns relative weights into shares, and drops the backends that get nothing.
func normalized(backends []Backend) []Backend {
	total := 0.0
	for _, backend := range backends {
		total += backend.Share
	}
	backends = slices.DeleteFunc(backends, func(backend Backend) bool { return backend.Share == 0 })
	for i := range backends {
		backends[i].Share /= total
	}
	return backends
}
