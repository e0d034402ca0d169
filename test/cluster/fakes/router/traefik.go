package router

import (
	"cmp"
	"go/ast"
	"go/parser"
	"go/token"
	"strconv"
	"strings"

	"k8s.io/utils/ptr"

	"cdk-progressive-delivery/test/cluster/fakes/objects"
)

// routeTraefik takes the matching route of the highest priority, among those whose every Service has a pod.
func routeTraefik(cluster objects.Cluster, ns *objects.Namespace, request Request) (best *Route) {
	highest := 0
	for _, ingressRoute := range ns.IngressRoutes.Sorted() {
		for _, listed := range ingressRoute.Routes {
			priority := cmp.Or(listed.Priority, len(listed.Match))
			// Traefik's rules are Go expressions, and it reads them with the same parser.
			rule, err := parser.ParseExpr(listed.Match)
			if err != nil || best != nil && priority <= highest || !matchesRule(rule, request) {
				continue
			}
			if route := (&Route{}); route.addTraefikSplit(cluster, ns, listed.Services, 1) {
				route.Backends = normalized(route.Backends)
				best, highest = route, priority
			}
		}
	}
	return best
}

// addTraefikSplit is false if Traefik cannot build one of the backends, even one without weight.
func (r *Route) addTraefikSplit(cluster objects.Cluster, ns *objects.Namespace, split []objects.TraefikBackend, share float64) bool {
	total := 0.0
	for _, target := range split {
		total += ptr.Deref(target.Weight, 1)
	}
	for _, target := range split {
		if !r.addTraefikBackend(cluster, ns, target, share*ptr.Deref(target.Weight, 1)/max(total, 1)) {
			return false
		}
	}
	return true
}

func (r *Route) addTraefikBackend(cluster objects.Cluster, ns *objects.Namespace, target objects.TraefikBackend, share float64) bool {
	if target.Kind != "TraefikService" {
		backend := Backend{Namespace: cmp.Or(target.Namespace, ns.Name), Service: target.Name, Port: target.Port, Share: share}
		r.Backends = append(r.Backends, backend)
		return len(backend.ReadyPods(cluster)) > 0
	}
	switch service := ptr.Deref(ns.TraefikServices[target.Name], objects.TraefikService{}); {
	case service.Weighted != nil:
		return r.addTraefikSplit(cluster, ns, service.Weighted.Services, share)
	case service.Mirroring != nil:
		for _, mirror := range service.Mirroring.Mirrors {
			copies := &Route{}
			if !copies.addTraefikBackend(cluster, ns, mirror, share*mirror.Percent/100) {
				return false
			}
			r.Mirrors = append(r.Mirrors, copies.Backends...)
		}
		return r.addTraefikBackend(cluster, ns, service.Mirroring.TraefikBackend, share)
	default:
		return false
	}
}

func matchesRule(rule ast.Expr, request Request) bool {
	switch rule := rule.(type) {
	case *ast.ParenExpr:
		return matchesRule(rule.X, request)
	case *ast.UnaryExpr:
		return !matchesRule(rule.X, request)
	case *ast.BinaryExpr:
		if rule.Op == token.LAND {
			return matchesRule(rule.X, request) && matchesRule(rule.Y, request)
		}
		return matchesRule(rule.X, request) || matchesRule(rule.Y, request)
	case *ast.CallExpr:
		var args [2]string
		for i, arg := range rule.Args[:min(len(rule.Args), len(args))] {
			if literal, ok := arg.(*ast.BasicLit); ok {
				args[i], _ = strconv.Unquote(literal.Value)
			}
		}
		matcher, ok := rule.Fun.(*ast.Ident)
		return ok && matchesMatcher(matcher.Name, args[0], args[1], request)
	default:
		return false
	}
}

func matchesMatcher(name, first, second string, request Request) bool {
	switch header, sent := request.header(first); name {
	case "Host":
		return matchesHost(first, request.Host)
	case "HostRegexp":
		return matchesPart(first, request.Host)
	case "Path":
		return request.Path() == first
	case "PathPrefix":
		return strings.HasPrefix(request.Path(), first)
	case "PathRegexp":
		return matchesPart(first, request.Path())
	case "Method":
		return request.Verb() == first
	case "Header":
		return sent && header == second
	case "HeaderRegexp":
		return sent && matchesPart(second, header)
	default:
		return false
	}
}
