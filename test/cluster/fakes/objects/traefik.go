package objects

import "k8s.io/apimachinery/pkg/util/intstr"

// IngressRoute is the part of Traefik's that decides where a request goes.
type IngressRoute struct {
	Routes []struct {
		Match    string
		Priority int
		Services []TraefikBackend
	}
}

// TraefikService either splits or mirrors.
type TraefikService struct {
	Weighted  *struct{ Services []TraefikBackend }
	Mirroring *struct {
		TraefikBackend
		Mirrors []TraefikBackend
	}
}

// TraefikBackend is a Service, unless its kind says TraefikService.
type TraefikBackend struct {
	Name, Namespace, Kind string
	Port                  intstr.IntOrString
	Weight                *float64
	Percent               float64
}
