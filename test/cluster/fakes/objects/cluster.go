// Package objects keeps the fakes' view of what the API server holds.
package objects

import (
	"maps"
	"slices"
	"time"

	monitoringv1 "github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1"
	istio "istio.io/api/networking/v1"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	gatewayv1 "sigs.k8s.io/gateway-api/apis/v1"
)

// Named holds the objects of one kind in one namespace.
type Named[T any] map[string]T

// Sorted lists the objects by name, so that no answer depends on map order.
func (n Named[T]) Sorted() []T {
	sorted := make([]T, 0, len(n))
	for _, name := range slices.Sorted(maps.Keys(n)) {
		sorted = append(sorted, n[name])
	}
	return sorted
}

func (n *Named[T]) apply(change Change, object T) {
	if change.Deleted {
		delete(*n, change.Name)
		return
	}
	if *n == nil {
		*n = Named[T]{}
	}
	(*n)[change.Name] = object
}

// VirtualService has the age by which Istio orders those of one host.
type VirtualService struct {
	*istio.VirtualService
	Created time.Time
}

// Namespace holds every object that decides where a request goes or what is scraped.
type Namespace struct {
	Name             string
	Meshed           bool
	ScrapedSlowly    bool
	Pods             Named[*corev1.Pod]
	Services         Named[*corev1.Service]
	Ingresses        Named[*networkingv1.Ingress]
	VirtualServices  Named[*VirtualService]
	DestinationRules Named[*istio.DestinationRule]
	HTTPRoutes       Named[*gatewayv1.HTTPRoute]
	GRPCRoutes       Named[*gatewayv1.GRPCRoute]
	IngressRoutes    Named[*IngressRoute]
	TraefikServices  Named[*TraefikService]
	PodMonitors      Named[*monitoringv1.PodMonitor]
}

// Cluster holds the namespaces by name.
type Cluster map[string]*Namespace

// Namespace never returns nil: an unknown namespace is an empty one.
func (c Cluster) Namespace(name string) *Namespace {
	if c[name] == nil {
		c[name] = &Namespace{Name: name}
	}
	return c[name]
}

// Apply brings the view up to date with one change.
func (c Cluster) Apply(change Change) {
	ns := c.Namespace(change.Namespace)
	switch object := change.Object.(type) {
	case *corev1.Namespace:
		ns.Meshed = object.Labels["istio-injection"] == "enabled"
		ns.ScrapedSlowly = object.Labels["scrape-interval"] == "30s"
	case *corev1.Pod:
		ns.Pods.apply(change, object)
	case *corev1.Service:
		ns.Services.apply(change, object)
	case *networkingv1.Ingress:
		ns.Ingresses.apply(change, object)
	case *VirtualService:
		ns.VirtualServices.apply(change, object)
	case *istio.DestinationRule:
		ns.DestinationRules.apply(change, object)
	case *gatewayv1.HTTPRoute:
		ns.HTTPRoutes.apply(change, object)
	case *gatewayv1.GRPCRoute:
		ns.GRPCRoutes.apply(change, object)
	case *IngressRoute:
		ns.IngressRoutes.apply(change, object)
	case *TraefikService:
		ns.TraefikServices.apply(change, object)
	case *monitoringv1.PodMonitor:
		ns.PodMonitors.apply(change, object)
	}
}
