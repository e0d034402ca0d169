package router

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	networkingv1 "k8s.io/api/networking/v1"

	"cdk-progressive-delivery/test/cluster/fakes/objects"
)

func routeNginx(cluster objects.Cluster, ns *objects.Namespace, request Request) *Route {
	paths := slices.DeleteFunc(ingressPaths(ns, request), func(p ingressPath) bool { return !p.matchesNginx(request.Path()) })
	slices.SortStableFunc(paths, func(a, b ingressPath) int { return cmp.Compare(b.nginxRank(), a.nginxRank()) })
	first := slices.IndexFunc(paths, func(p ingressPath) bool { return !p.isCanary() })
	if first < 0 {
		return nil
	}
	primary := paths[first]
	stable := primary.backend(1)
	route := &Route{
		Backends: []Backend{stable},
		Mirrors:  primary.nginxMirrors(),
		Ingress:  &IngressRule{Name: primary.ingress.Name, Service: stable.Service, Path: primary.Path},
	}

	alternative := slices.IndexFunc(paths, func(p ingressPath) bool {
		return p.isCanary() && p.host == primary.host && p.Path == primary.Path && p.is(*primary.PathType) &&
			p.Backend.Service.Name != stable.Service
	})
	if alternative < 0 {
		return route
	}
	canary := paths[alternative].backend(paths[alternative].canaryShare(request))
	// An empty canary leaves everything to the primary; an empty primary fails everything.
	if len(canary.ReadyPods(cluster)) == 0 || len(stable.ReadyPods(cluster)) == 0 {
		return route
	}
	canary.CanaryUpstream = fmt.Sprintf("%s-%s-%s", canary.Namespace, canary.Service, canary.Port.String())
	route.Backends = normalized([]Backend{primary.backend(1 - canary.Share), canary})
	return route
}

func (p ingressPath) nginxSetting(name string) string {
	return p.ingress.Annotations["nginx.ingress.kubernetes.io/"+name]
}

func (p ingressPath) isCanary() bool { return p.nginxSetting("canary") == "true" }

func (p ingressPath) matchesNginx(path string) bool {
	switch {
	case p.is(networkingv1.PathTypeExact):
		return path == p.Path
	case p.is(networkingv1.PathTypePrefix):
		return hasPathPrefix(path, p.Path)
	default:
		return strings.HasPrefix(path, p.Path)
	}
}

// nginxRank puts the longer path first, and an exact one before a prefix of the same length.
func (p ingressPath) nginxRank() int {
	if p.is(networkingv1.PathTypeExact) {
		return 2*len(p.Path) + 1
	}
	return 2 * len(p.Path)
}

var forcedShare = map[string]float64{"always": 1, "never": 0}

// canaryShare asks the header, then the cookie, then the weight.
func (p ingressPath) canaryShare(request Request) float64 {
	if header, sent := request.header(p.nginxSetting("canary-by-header")); sent {
		value, pattern := p.nginxSetting("canary-by-header-value"), p.nginxSetting("canary-by-header-pattern")
		share, forced := forcedShare[header]
		switch {
		case value != "":
			share, forced = 1, header == value
		case pattern != "":
			share, forced = 1, matchesPart(pattern, header)
		}
		if forced {
			return share
		}
	}
	if share, forced := forcedShare[request.cookie(p.nginxSetting("canary-by-cookie"))]; forced {
		return share
	}
	// The controller reads a weight that is no integer as zero.
	weight, _ := strconv.Atoi(p.nginxSetting("canary-weight"))
	total, _ := strconv.Atoi(p.nginxSetting("canary-weight-total"))
	return min(1, float64(weight)/float64(max(total, 100)))
}

func (p ingressPath) nginxMirrors() []Backend {
	address, _, _ := strings.Cut(p.nginxSetting("mirror-target"), "$")
	target, err := url.Parse(address)
	// nginx resolves the name itself, without the pod's search domains.
	if err != nil || !strings.HasSuffix(target.Hostname(), clusterDomain) {
		return nil
	}
	port, _ := strconv.ParseInt(cmp.Or(target.Port(), "80"), 10, 32)
	return []Backend{calledService(p.ingress.Namespace, Request{Host: target.Hostname(), Port: int32(port)})}
}
