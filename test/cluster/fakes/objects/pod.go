package objects

import (
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/kubernetes/pkg/fieldpath"
)

// IsReady says whether a Service that selects the pod sends it requests.
func IsReady(pod *corev1.Pod) bool {
	return pod.DeletionTimestamp == nil && slices.ContainsFunc(pod.Status.Conditions, func(c corev1.PodCondition) bool {
		return c.Type == corev1.PodReady && c.Status == corev1.ConditionTrue
	})
}

// RunsToCompletion tells a Job's pod from a server's.
func RunsToCompletion(pod *corev1.Pod) bool {
	return pod.Spec.RestartPolicy != corev1.RestartPolicyAlways
}

// IsRunningServer says whether the pod has an app that uses resources and can be scraped.
func IsRunningServer(pod *corev1.Pod) bool {
	return pod.Status.Phase == corev1.PodRunning && !RunsToCompletion(pod)
}

// IsDown says whether the first container has crashed, and not yet been started again.
func IsDown(pod *corev1.Pod) bool {
	return len(pod.Status.ContainerStatuses) > 0 && pod.Status.ContainerStatuses[0].State.Waiting != nil
}

// Restarts counts those of the first container.
func Restarts(pod *corev1.Pod) int32 {
	if len(pod.Status.ContainerStatuses) == 0 {
		return 0
	}
	return pod.Status.ContainerStatuses[0].RestartCount
}

// Version names what the pod runs. The kubelet reports it as the first container's image ID.
func Version(pod *corev1.Pod) string {
	if statuses := pod.Status.ContainerStatuses; len(statuses) > 0 && statuses[0].ImageID != "" {
		return statuses[0].ImageID
	}
	return pod.Spec.Containers[0].Image
}

// Owner is the name of the pod's ReplicaSet or Job.
func Owner(pod *corev1.Pod) string {
	if owner := metav1.GetControllerOf(pod); owner != nil {
		return owner.Name
	}
	return pod.Name
}

// Workload is the name of the pod's Deployment or Rollout.
func Workload(pod *corev1.Pod) string {
	for _, label := range []string{"pod-template-hash", "rollouts-pod-template-hash"} {
		if hash, ok := pod.Labels[label]; ok {
			return strings.TrimSuffix(Owner(pod), "-"+hash)
		}
	}
	return Owner(pod)
}

// Selects says whether the pod carries all of the Service's selector. An empty one selects nothing.
func Selects(service *corev1.Service, pod *corev1.Pod) bool {
	return len(service.Spec.Selector) > 0 && HasLabels(pod, service.Spec.Selector)
}

// HasLabels says whether the pod carries every one of the labels.
func HasLabels(pod *corev1.Pod, wanted map[string]string) bool {
	return labels.ValidatedSetSelector(wanted).Matches(labels.Set(pod.Labels))
}

// Field reads a path of the downward API.
func Field(pod *corev1.Pod, path string) string {
	value, _ := fieldpath.ExtractFieldPathAsString(pod, path)
	return value
}

// Env reads a variable of the first container that is given as a value or by the downward API.
func Env(pod *corev1.Pod, name string) string {
	for _, variable := range pod.Spec.Containers[0].Env {
		switch {
		case variable.Name != name:
		case variable.ValueFrom != nil && variable.ValueFrom.FieldRef != nil:
			return Field(pod, variable.ValueFrom.FieldRef.FieldPath)
		default:
			return variable.Value
		}
	}
	return ""
}
