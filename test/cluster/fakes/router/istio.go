package router

import (
	"cmp"
	"slices"
	"strings"

	istio "istio.io/api/networking/v1"
	"k8s.io/apimachinery/pkg/util/intstr"

	"cdk-progressive-delivery/test/cluster/fakes/objects"
)

const clusterDomain = ".svc.cluster.local"

// routeIstioGateway joins a host's VirtualServices by age, and moves only their catch-alls to the end.
func routeIstioGateway(_ objects.Cluster, ns *objects.Namespace, request Request) *Route {
	var catchAll *istio.HTTPRoute
	for _, service := range oldestFirst(ns) {
		if !boundTo(IstioGateway, service.Gateways) || !servesHost(service, ns, request.Host) {
			continue
		}
		if http, catchesAll := firstMatch(service, request); catchesAll {
			catchAll = cmp.Or(catchAll, http)
		} else if http != nil {
			return istioRoute(http, ns)
		}
	}
	return istioRoute(catchAll, ns)
}

// routeIstioSidecar reads the oldest VirtualService only: unlike gateways, sidecars do not merge them.
func routeIstioSidecar(ns *objects.Namespace, host string, request Request) (route *Route, claimed bool) {
	for _, service := range oldestFirst(ns) {
		if boundTo(Mesh, service.Gateways) && servesHost(service, ns, host) {
			http, _ := firstMatch(service, request)
			return istioRoute(http, ns), true
		}
	}
	return nil, false
}

func oldestFirst(ns *objects.Namespace) []*objects.VirtualService {
	services := ns.VirtualServices.Sorted()
	slices.SortStableFunc(services, func(a, b *objects.VirtualService) int { return a.Created.Compare(b.Created) })
	return services
}

func boundTo(entry Entry, gateways []string) bool {
	if entry == Mesh {
		return len(gateways) == 0 || slices.Contains(gateways, "mesh")
	}
	return slices.ContainsFunc(gateways, func(gateway string) bool { return gateway != "mesh" })
}

func servesHost(service *objects.VirtualService, ns *objects.Namespace, host string) bool {
	return slices.ContainsFunc(service.Hosts, func(pattern string) bool { return matchesHost(qualified(pattern, ns), host) })
}

// qualified expands only names without a dot, as Istio does: `name.namespace` is no Service to it.
func qualified(host string, ns *objects.Namespace) string {
	if strings.ContainsAny(host, ".*") {
		return host
	}
	return host + "." + ns.Name + clusterDomain
}

// firstMatch also says whether the match is one that every request would meet.
func firstMatch(service *objects.VirtualService, request Request) (route *istio.HTTPRoute, catchesAll bool) {
	for _, http := range service.Http {
		if len(http.Match) == 0 {
			return http, true
		}
		for _, match := range http.Match {
			if matchesIstio(match, request) {
				return http, isCatchAll(match)
			}
		}
	}
	return nil, false
}

func isCatchAll(match *istio.HTTPMatchRequest) bool {
	anyPath := match.Uri == nil || match.Uri.GetPrefix() == "/" || match.Uri.GetRegex() == ".*"
	return anyPath && match.Method == nil && match.Authority == nil && len(match.Headers)+len(match.WithoutHeaders)+len(match.QueryParams) == 0
}

func istioRoute(http *istio.HTTPRoute, ns *objects.Namespace) *Route {
	if http == nil {
		return nil
	}
	route := &Route{}
	for _, target := range http.Route {
		weight := float64(target.Weight)
		if len(http.Route) == 1 {
			weight = 1
		}
		route.Backends = append(route.Backends, istioBackend(target.Destination, ns, weight))
	}
	route.Backends = normalized(route.Backends)
	if http.Mirror != nil {
		route.Mirrors = append(route.Mirrors, istioBackend(http.Mirror, ns, mirroredShare(http.MirrorPercentage)))
	}
	for _, mirror := range http.Mirrors {
		route.Mirrors = append(route.Mirrors, istioBackend(mirror.Destination, ns, mirroredShare(mirror.Percentage)))
	}
	return route
}

func mirroredShare(percent *istio.Percent) float64 {
	if percent == nil {
		return 1
	}
	return percent.Value / 100
}

func istioBackend(destination *istio.Destination, ns *objects.Namespace, share float64) Backend {
	host := qualified(destination.GetHost(), ns)
	nowhere := Backend{Service: host, Namespace: ns.Name, Share: share}
	name, inCluster := strings.CutSuffix(host, clusterDomain)
	if !inCluster {
		return nowhere
	}
	backend := Backend{Port: intstr.FromInt32(int32(destination.GetPort().GetNumber())), Share: share}
	backend.Service, backend.Namespace, _ = strings.Cut(name, ".")
	if destination.Subset == "" {
		return backend
	}
	for _, rule := range ns.DestinationRules.Sorted() {
		for _, subset := range rule.Subsets {
			if qualified(rule.Host, ns) == host && subset.Name == destination.Subset {
				backend.Subset = subset.Labels
				return backend
			}
		}
	}
	return nowhere
}

func matchesIstio(match *istio.HTTPMatchRequest, request Request) bool {
	if len(match.Gateways) > 0 && !boundTo(request.Via, match.Gateways) {
		return false
	}
	// Istio asks for lower-case names, but Envoy folds them, and Flagger relies on that.
	for name, wanted := range match.Headers {
		if value, sent := request.header(name); !sent || !matchesString(wanted, value) {
			return false
		}
	}
	for name, unwanted := range match.WithoutHeaders {
		if value, sent := request.header(name); sent && matchesString(unwanted, value) {
			return false
		}
	}
	for name, wanted := range match.QueryParams {
		if value, sent := request.queryParam(name); !sent || !matchesString(wanted, value) {
			return false
		}
	}
	return matchesString(match.Uri, request.Path()) &&
		matchesString(match.Method, request.Verb()) &&
		matchesString(match.Authority, request.authority())
}

func matchesString(match *istio.StringMatch, value string) bool {
	switch {
	case match.GetExact() != "":
		return value == match.GetExact()
	case match.GetRegex() != "":
		return matchesWhole(match.GetRegex(), value)
	default:
		return strings.HasPrefix(value, match.GetPrefix())
	}
}
