package router

import (
	"cmp"

	networkingv1 "k8s.io/api/networking/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	"k8s.io/utils/ptr"

	"cdk-progressive-delivery/test/cluster/fakes/objects"
)

// ingressPath is one path of one rule of an Ingress.
type ingressPath struct {
	networkingv1.HTTPIngressPath
	ingress *networkingv1.Ingress
	host    string
}

// ingressPaths lists a host's paths for one controller. Every class but `alb` is ingress-nginx's.
func ingressPaths(ns *objects.Namespace, request Request) []ingressPath {
	var paths []ingressPath
	for _, ingress := range ns.Ingresses.Sorted() {
		class := cmp.Or(ptr.Deref(ingress.Spec.IngressClassName, ""), ingress.Annotations["kubernetes.io/ingress.class"])
		if (class == "alb") != (request.Via == ALB) {
			continue
		}
		for _, rule := range ingress.Spec.Rules {
			if rule.HTTP == nil || !matchesHost(rule.Host, request.Host) {
				continue
			}
			for _, path := range rule.HTTP.Paths {
				if path.Backend.Service != nil {
					paths = append(paths, ingressPath{path, ingress, rule.Host})
				}
			}
		}
	}
	return paths
}

func (p ingressPath) is(pathType networkingv1.PathType) bool { return *p.PathType == pathType }

func (p ingressPath) backend(share float64) Backend {
	service := p.Backend.Service
	port := intstr.FromInt32(service.Port.Number)
	if service.Port.Name != "" {
		port = intstr.FromString(service.Port.Name)
	}
	return Backend{Namespace: p.ingress.Namespace, Service: service.Name, Port: port, Share: share}
}
