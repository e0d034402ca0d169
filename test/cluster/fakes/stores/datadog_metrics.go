package stores

import (
	"fmt"
	"path"
	"regexp"
	"strconv"
	"strings"
	"time"

	corev1 "k8s.io/api/core/v1"

	"cdk-progressive-delivery/test/cluster/fakes/objects"
	"cdk-progressive-delivery/test/cluster/fakes/world"
)

var datadogQuery = regexp.MustCompile(`^(\w+):([\w.]+)\{([^}]*)\}(\.as_count\(\)|\.as_rate\(\))?$`)

// datadogGauges are the agent's. A container without a request or a limit has no series for it.
var datadogGauges = map[string]func(world.Activity) float64{
	"kubernetes.cpu.usage.total":     func(a world.Activity) float64 { return a.Behaviour.CPUCores * 1e9 },
	"kubernetes.memory.working_set":  func(a world.Activity) float64 { return a.Behaviour.MemoryBytes },
	"kubernetes.containers.restarts": restarts,
	"kubernetes.cpu.requests":        func(a world.Activity) float64 { return resources(a).Requests.Cpu().AsApproximateFloat64() },
	"kubernetes.cpu.limits":          func(a world.Activity) float64 { return resources(a).Limits.Cpu().AsApproximateFloat64() },
	"kubernetes.memory.requests":     func(a world.Activity) float64 { return resources(a).Requests.Memory().AsApproximateFloat64() },
	"kubernetes.memory.limits":       func(a world.Activity) float64 { return resources(a).Limits.Memory().AsApproximateFloat64() },
}

func restarts(activity world.Activity) (count float64) {
	for _, container := range activity.Pod.Status.ContainerStatuses {
		count = max(count, float64(container.RestartCount))
	}
	return count
}

func resources(activity world.Activity) *corev1.ResourceRequirements {
	return &activity.Pod.Spec.Containers[0].Resources
}

// queryDatadog gives one point of a query such as `sum:http_requests.count{kube_namespace:shop}.as_count()`.
func queryDatadog(query string, activities []world.Activity, interval time.Duration) (point, error) {
	parts := datadogQuery.FindStringSubmatch(query)
	if parts == nil {
		return absent, fmt.Errorf("the query %q is not modelled", query)
	}
	aggregation, metric, filters, modifier := parts[1], parts[2], strings.Split(parts[3], ","), parts[4]

	var samples []sample
	byPod := map[string]float64{}
	for _, activity := range activities {
		if !matchesTags(activity, filters) {
			continue
		}
		switch gauge := datadogGauges[metric]; {
		case gauge != nil:
			byPod[activity.Pod.Name] = gauge(activity)
		case metric == "http_request_duration_seconds" && activity.Requests > 0:
			samples = append(samples, sample{activity.Answer.LatencyMs / 1000, activity.Requests})
		case metric == "http_requests.count":
			byPod[activity.Pod.Name] += activity.Requests
		default:
			byPod[activity.Pod.Name] += activity.Requests * activity.Behaviour.Counters[metric]
		}
	}
	for _, value := range byPod {
		if modifier == ".as_rate()" {
			value /= interval.Seconds()
		}
		if value > 0 {
			samples = append(samples, sample{value, 1})
		}
	}
	return summarize(aggregation, samples)
}

func matchesTags(activity world.Activity, filters []string) bool {
	for _, filter := range filters {
		filter, negated := strings.CutPrefix(strings.TrimSpace(filter), "!")
		name, pattern, _ := strings.Cut(filter, ":")
		value := tag(activity, name)
		matches, _ := path.Match(pattern, value)
		if filter != "*" && (matches && value != "") == negated {
			return false
		}
	}
	return true
}

func tag(activity world.Activity, name string) string {
	pod := activity.Pod
	switch {
	case name == "kube_namespace":
		return pod.Namespace
	case name == "pod_name":
		return pod.Name
	case name == "kube_container_name":
		return pod.Spec.Containers[0].Name
	case name == "kube_replica_set":
		return objects.Owner(pod)
	case name == "kube_deployment" && pod.Labels["pod-template-hash"] != "",
		name == "kube_argo_rollout" && pod.Labels["rollouts-pod-template-hash"] != "":
		return objects.Workload(pod)
	case name == activity.Behaviour.StatusLabel && activity.Requests > 0:
		return strconv.Itoa(activity.Answer.Status)
	default:
		return pod.Labels["tags.datadoghq.com/"+name]
	}
}
