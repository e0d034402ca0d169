package router

import (
	"cmp"
	"encoding/json"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	networkingv1 "k8s.io/api/networking/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	"k8s.io/utils/ptr"

	"cdk-progressive-delivery/test/cluster/fakes/objects"
)

type albAction struct {
	ForwardConfig struct {
		TargetGroups []struct {
			ServiceName string
			ServicePort intstr.IntOrString
			Weight      *float64
		}
	}
}

type albCondition struct {
	Field            string
	HTTPHeaderConfig struct {
		HTTPHeaderName      string
		Values, RegexValues []string
	}
	HTTPRequestMethodConfig struct{ Values []string }
	PathPatternConfig       struct{ Values []string }
}

func routeALB(_ objects.Cluster, ns *objects.Namespace, request Request) *Route {
	paths := ingressPaths(ns, request)
	slices.SortStableFunc(paths, func(a, b ingressPath) int {
		return cmp.Or(compareInGroup(a.ingress, b.ingress), cmp.Compare(b.albRank(), a.albRank()))
	})
	for _, path := range paths {
		if path.matchesALB(request) {
			return &Route{Backends: path.albBackends()}
		}
	}
	return nil
}

// compareInGroup puts all the rules of one member of a group before those of the next, whatever their paths.
func compareInGroup(a, b *networkingv1.Ingress) int {
	const group = "alb.ingress.kubernetes.io/group."
	if a.Annotations[group+"name"] == "" || b.Annotations[group+"name"] == "" {
		return 0
	}
	orderOfA, _ := strconv.Atoi(a.Annotations[group+"order"])
	orderOfB, _ := strconv.Atoi(b.Annotations[group+"order"])
	return cmp.Or(cmp.Compare(orderOfA, orderOfB), cmp.Compare(a.Name, b.Name))
}

// albRank puts exact paths first, then prefixes by length, then the rest as they are listed.
func (p ingressPath) albRank() int {
	switch {
	case p.is(networkingv1.PathTypeExact):
		return math.MaxInt
	case p.is(networkingv1.PathTypePrefix):
		return len(p.Path)
	default:
		return 0
	}
}

func (p ingressPath) albSetting(kind string) []byte {
	return []byte(p.ingress.Annotations["alb.ingress.kubernetes.io/"+kind+"."+p.Backend.Service.Name])
}

func (p ingressPath) matchesALB(request Request) bool {
	var conditions []albCondition
	if text := p.albSetting("conditions"); len(text) > 0 && json.Unmarshal(text, &conditions) != nil {
		return false
	}
	patterns := []string{p.Path}
	if p.is(networkingv1.PathTypePrefix) {
		prefix := strings.TrimSuffix(p.Path, "/")
		patterns = []string{prefix, prefix + "/*"}
	}
	for _, condition := range conditions {
		if condition.Field == "path-pattern" {
			patterns = append(patterns, condition.PathPatternConfig.Values...)
		} else if !condition.holdsFor(request) {
			return false
		}
	}
	return matchesAnyWildcard(patterns, "", request.Path())
}

func (c albCondition) holdsFor(request Request) bool {
	switch c.Field {
	case "http-header":
		config := c.HTTPHeaderConfig
		value, sent := request.header(config.HTTPHeaderName)
		return sent && (matchesAnyWildcard(config.Values, "(?i)", value) ||
			slices.ContainsFunc(config.RegexValues, func(pattern string) bool { return matchesPart(pattern, value) }))
	case "http-request-method":
		return slices.Contains(c.HTTPRequestMethodConfig.Values, request.Verb())
	default:
		return false
	}
}

var wildcards = strings.NewReplacer(`\*`, ".*", `\?`, ".")

func matchesAnyWildcard(patterns []string, flags, value string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		return matchesWhole(flags+wildcards.Replace(regexp.QuoteMeta(pattern)), value)
	})
}

// albBackends is empty for an action that is missing or unreadable, which the controller answers with 503.
func (p ingressPath) albBackends() []Backend {
	if p.Backend.Service.Port.Name != "use-annotation" {
		return []Backend{p.backend(1)}
	}
	var action albAction
	if json.Unmarshal(p.albSetting("actions"), &action) != nil {
		return nil
	}
	var backends []Backend
	for _, group := range action.ForwardConfig.TargetGroups {
		backends = append(backends, Backend{
			Namespace: p.ingress.Namespace,
			Service:   group.ServiceName,
			Port:      intstr.Parse(group.ServicePort.String()),
			Share:     ptr.Deref(group.Weight, 1),
		})
	}
	return normalized(backends)
}
