package router

import (
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/util/intstr"
	"k8s.io/utils/ptr"
	gatewayv1 "sigs.k8s.io/gateway-api/apis/v1"

	"cdk-progressive-delivery/test/cluster/fakes/objects"
)

// attachment says whether a route with these parents and host names is asked about a request.
type attachment func([]gatewayv1.ParentReference, []gatewayv1.Hostname) bool

func routeGateway(_ objects.Cluster, ns *objects.Namespace, request Request) *Route {
	route, _ := mostSpecificRule(ns, request, func(parents []gatewayv1.ParentReference, hosts []gatewayv1.Hostname) bool {
		onGateway := slices.ContainsFunc(parents, func(parent gatewayv1.ParentReference) bool { return *parent.Kind == "Gateway" })
		return onGateway && (len(hosts) == 0 || slices.ContainsFunc(hosts, func(host gatewayv1.Hostname) bool {
			return matchesHost(string(host), request.Host)
		}))
	})
	return route
}

func routeServiceParent(ns *objects.Namespace, callee Backend, request Request) (route *Route, claimed bool) {
	return mostSpecificRule(ns, request, func(parents []gatewayv1.ParentReference, _ []gatewayv1.Hostname) bool {
		return slices.ContainsFunc(parents, func(parent gatewayv1.ParentReference) bool {
			// Linkerd spells the core group out. Left unset, the group defaults to the Gateway API's own.
			isService := *parent.Kind == "Service" && (*parent.Group == "" || *parent.Group == "core")
			onPort := parent.Port == nil || request.Port == 0 || int32(*parent.Port) == request.Port
			return isService && string(parent.Name) == callee.Service && onPort
		})
	})
}

// mostSpecificRule ranks every match of every attached route. The order of listing only breaks ties.
func mostSpecificRule(ns *objects.Namespace, request Request, attached attachment) (best *Route, claimed bool) {
	var bestRank []int
	consider := func(rank []int, route *Route) {
		if slices.Compare(rank, bestRank) > 0 {
			best, bestRank = route, rank
		}
	}
	for _, route := range ns.HTTPRoutes.Sorted() {
		if !attached(route.Spec.ParentRefs, route.Spec.Hostnames) {
			continue
		}
		claimed = true
		for _, rule := range route.Spec.Rules {
			for _, match := range orMatchAll(rule.Matches) {
				consider(rankHTTPMatch(match, request), httpRuleRoute(rule, ns))
			}
		}
	}
	for _, route := range ns.GRPCRoutes.Sorted() {
		if !request.GRPC || !attached(route.Spec.ParentRefs, route.Spec.Hostnames) {
			continue
		}
		claimed = true
		for _, rule := range route.Spec.Rules {
			for _, match := range orMatchAll(rule.Matches) {
				consider(rankGRPCMatch(match, request), grpcRuleRoute(rule, ns))
			}
		}
	}
	return best, claimed
}

func orMatchAll[Match any](matches []Match) []Match {
	if len(matches) == 0 {
		return make([]Match, 1)
	}
	return matches
}

// rankHTTPMatch is nil unless the request matches.
func rankHTTPMatch(match gatewayv1.HTTPRouteMatch, request Request) []int {
	exact, path, method := 0, "/", 0
	if match.Path != nil {
		path = *match.Path.Value
		if *match.Path.Type == gatewayv1.PathMatchExact {
			exact = 1
		}
		if !matchesTyped(match.Path.Type, path, request.Path()) {
			return nil
		}
	}
	if match.Method != nil {
		method = 1
		if string(*match.Method) != request.Verb() {
			return nil
		}
	}
	for _, header := range match.Headers {
		if value, sent := request.header(string(header.Name)); !sent || !matchesTyped(header.Type, header.Value, value) {
			return nil
		}
	}
	for _, param := range match.QueryParams {
		if value, sent := request.queryParam(string(param.Name)); !sent || !matchesTyped(param.Type, param.Value, value) {
			return nil
		}
	}
	return []int{exact, len(path), method, len(match.Headers), len(match.QueryParams)}
}

// rankGRPCMatch is nil unless the request matches.
func rankGRPCMatch(match gatewayv1.GRPCRouteMatch, request Request) []int {
	wanted := ptr.Deref(match.Method, gatewayv1.GRPCMethodMatch{})
	service, method, _ := strings.Cut(strings.TrimPrefix(request.Path(), "/"), "/")
	if wanted.Service != nil && !matchesTyped(wanted.Type, *wanted.Service, service) ||
		wanted.Method != nil && !matchesTyped(wanted.Type, *wanted.Method, method) {
		return nil
	}
	for _, header := range match.Headers {
		if value, sent := request.header(string(header.Name)); !sent || !matchesTyped(header.Type, header.Value, value) {
			return nil
		}
	}
	return []int{len(ptr.Deref(wanted.Service, "")), len(ptr.Deref(wanted.Method, "")), len(match.Headers)}
}

func matchesTyped[Type ~string](matchType *Type, wanted, value string) bool {
	switch ptr.Deref(matchType, "Exact") {
	case "RegularExpression":
		return matchesWhole(wanted, value)
	case "PathPrefix":
		return hasPathPrefix(value, wanted)
	default:
		return wanted == value
	}
}

func httpRuleRoute(rule gatewayv1.HTTPRouteRule, ns *objects.Namespace) *Route {
	route := &Route{}
	for _, ref := range rule.BackendRefs {
		route.Backends = append(route.Backends, gatewayBackend(ref.BackendObjectReference, ns, float64(*ref.Weight)))
	}
	for _, filter := range rule.Filters {
		route.addMirror(filter.RequestMirror, ns)
	}
	route.Backends = normalized(route.Backends)
	return route
}

func grpcRuleRoute(rule gatewayv1.GRPCRouteRule, ns *objects.Namespace) *Route {
	route := &Route{}
	for _, ref := range rule.BackendRefs {
		route.Backends = append(route.Backends, gatewayBackend(ref.BackendObjectReference, ns, float64(*ref.Weight)))
	}
	for _, filter := range rule.Filters {
		route.addMirror(filter.RequestMirror, ns)
	}
	route.Backends = normalized(route.Backends)
	return route
}

func (r *Route) addMirror(mirror *gatewayv1.HTTPRequestMirrorFilter, ns *objects.Namespace) {
	if mirror == nil {
		return
	}
	share := float64(ptr.Deref(mirror.Percent, 100)) / 100
	if mirror.Fraction != nil {
		share = float64(mirror.Fraction.Numerator) / float64(*mirror.Fraction.Denominator)
	}
	r.Mirrors = append(r.Mirrors, gatewayBackend(mirror.BackendRef, ns, share))
}

func gatewayBackend(ref gatewayv1.BackendObjectReference, ns *objects.Namespace, share float64) Backend {
	return Backend{
		Namespace: string(ptr.Deref(ref.Namespace, gatewayv1.Namespace(ns.Name))),
		Service:   string(ref.Name),
		Port:      intstr.FromInt32(int32(ptr.Deref(ref.Port, 0))),
		Share:     share,
	}
}
