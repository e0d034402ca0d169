package series

import (
	"cmp"
	"log"
	"maps"
	"regexp"
	"slices"
	"strings"

	monitoringv1 "github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/utils/ptr"
)

var notInLabelNames = regexp.MustCompile(`[^a-zA-Z0-9_]`)

// Targets gives the target labels of each scrape of the pod that a PodMonitor in its namespace asks for.
func Targets(monitor *monitoringv1.PodMonitor, pod *corev1.Pod) []Labels {
	selector, err := metav1.LabelSelectorAsSelector(&monitor.Spec.Selector)
	if err != nil || !selector.Matches(labels.Set(pod.Labels)) {
		return nil
	}
	var targets []Labels
	for _, endpoint := range monitor.Spec.PodMetricsEndpoints {
		for _, container := range pod.Spec.Containers {
			if !slices.ContainsFunc(container.Ports, func(port corev1.ContainerPort) bool {
				return port.Name == ptr.Deref(endpoint.Port, "-") || port.ContainerPort == ptr.Deref(endpoint.PortNumber, 0)
			}) {
				continue
			}
			if target := discover(monitor, pod, container.Name); target.relabel(endpoint.RelabelConfigs) {
				targets = append(targets, target.public())
			}
		}
	}
	return targets
}

type target map[string]string

func discover(monitor *monitoringv1.PodMonitor, pod *corev1.Pod, container string) target {
	found := target{
		"job":                                  cmp.Or(pod.Labels[monitor.Spec.JobLabel], monitor.Namespace+"/"+monitor.Name),
		"namespace":                            pod.Namespace,
		"pod":                                  pod.Name,
		"container":                            container,
		"instance":                             pod.Name,
		"__meta_kubernetes_namespace":          pod.Namespace,
		"__meta_kubernetes_pod_name":           pod.Name,
		"__meta_kubernetes_pod_container_name": container,
	}
	for name, value := range pod.Labels {
		found["__meta_kubernetes_pod_label_"+notInLabelNames.ReplaceAllString(name, "_")] = value
	}
	for name, value := range pod.Annotations {
		found["__meta_kubernetes_pod_annotation_"+notInLabelNames.ReplaceAllString(name, "_")] = value
	}
	for _, name := range monitor.Spec.PodTargetLabels {
		found[notInLabelNames.ReplaceAllString(name, "_")] = pod.Labels[name]
	}
	return found
}

// relabel says whether the target is kept. An action that is not modelled drops it, so that no test passes by accident.
func (t target) relabel(rules []monitoringv1.RelabelConfig) bool {
	for _, rule := range rules {
		pattern, err := regexp.Compile("^(?s:" + cmp.Or(rule.Regex, "(.*)") + ")$")
		if err != nil {
			return false
		}
		var values []string
		for _, name := range rule.SourceLabels {
			values = append(values, t[string(name)])
		}
		source, replacement := strings.Join(values, ptr.Deref(rule.Separator, ";")), ptr.Deref(rule.Replacement, "$1")

		switch action := strings.ToLower(rule.Action); action {
		case "replace":
			if pattern.MatchString(source) {
				t[rule.TargetLabel] = pattern.ReplaceAllString(source, replacement)
			}
		case "keep", "drop":
			if pattern.MatchString(source) != (action == "keep") {
				return false
			}
		case "labelmap":
			for name, value := range maps.Clone(t) {
				if pattern.MatchString(name) {
					t[pattern.ReplaceAllString(name, replacement)] = value
				}
			}
		case "labelkeep", "labeldrop":
			maps.DeleteFunc(t, func(name, _ string) bool { return pattern.MatchString(name) != (action == "labelkeep") })
		default:
			log.Printf("dropping a scrape target: the relabeling action %q is not modelled", action)
			return false
		}
	}
	return true
}

func (t target) public() (public Labels) {
	for _, name := range slices.Sorted(maps.Keys(t)) {
		if !strings.HasPrefix(name, "__") && t[name] != "" {
			public += With(name, t[name])
		}
	}
	return public
}
