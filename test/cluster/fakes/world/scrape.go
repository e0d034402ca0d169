package world

import (
	"bytes"
	"hash/crc32"

	corev1 "k8s.io/api/core/v1"

	"cdk-progressive-delivery/test/cluster/fakes/objects"
	"cdk-progressive-delivery/test/cluster/fakes/series"
)

var resourceUnits = map[corev1.ResourceName]string{corev1.ResourceCPU: "core", corev1.ResourceMemory: "byte"}

// Phases is the number of moments in each half minute at which a slowly scraped exporter can be read.
const Phases = 6

// ScrapeOften writes the exporters of the namespaces that are scraped every second.
// One scrape for all costs far less than one for each pod.
func (w *World) ScrapeOften(out *bytes.Buffer) {
	w.scrape(out, false, func(string) bool { return true })
}

// ScrapeSlowly writes those exporters of the other namespaces that have this phase.
func (w *World) ScrapeSlowly(out *bytes.Buffer, phase int) {
	w.scrape(out, true, func(exporter string) bool { return int(crc32.ChecksumIEEE([]byte(exporter))%Phases) == phase })
}

// scrape writes what exporters would give, with their target labels already attached.
func (w *World) scrape(out *bytes.Buffer, slowly bool, isDue func(exporter string) bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for name, scene := range w.scenes {
		if scene.retired || scene.scrapesFail || scene.objects.ScrapedSlowly != slowly {
			continue
		}
		w.advance(scene)
		if isDue(name) {
			scene.nginx.Write(out, series.With("job", "ingress-nginx", "pod", "ingress-nginx-controller"))
			scene.envoy.Write(out, series.With("job", "envoy-stats", "namespace", "istio-system", "pod", "caller-in-"+name))
			for _, pod := range scene.objects.Pods {
				writePhase(out, pod)
			}
		}
		for _, meters := range scene.pods {
			if !isDue(meters.pod.Name) {
				continue
			}
			pod := series.With("namespace", name, "pod", meters.pod.Name)
			meters.sidecar.Write(out, pod+series.With("job", "envoy-stats", "container", "istio-proxy"))
			writeApp(out, meters)
			writeUsage(out, pod, meters, scene.behaviourOf(meters.pod).MemoryBytes)
			writeState(out, pod+series.With("job", "kube-state-metrics"), meters.pod)
		}
	}
}

// writeApp gives nothing but a failed scrape while the container is down.
func writeApp(out *bytes.Buffer, meters *podMeters) {
	for _, target := range meters.appTargets {
		if objects.IsDown(meters.pod) {
			series.WriteSample(out, "up", target, 0)
			continue
		}
		series.WriteSample(out, "up", target, 1)
		meters.app.Write(out, target)
	}
}

// writeUsage is cAdvisor. It reports the pod's total too, without a container, so careless sums count twice.
func writeUsage(out *bytes.Buffer, pod series.Labels, meters *podMeters, memoryBytes float64) {
	main := meters.pod.Spec.Containers[0]
	for _, cgroup := range []series.Labels{series.With("container", main.Name, "image", main.Image), ""} {
		labels := pod + series.With("job", "kubelet") + cgroup
		series.WriteSample(out, "container_cpu_usage_seconds_total", labels, meters.cpuSeconds)
		series.WriteSample(out, "container_memory_working_set_bytes", labels, memoryBytes)
	}
}

// writePhase is what kube-state-metrics has of every pod, whether it runs or not.
func writePhase(out *bytes.Buffer, pod *corev1.Pod) {
	labels := series.With("namespace", pod.Namespace, "pod", pod.Name, "job", "kube-state-metrics")
	series.WriteSample(out, "kube_pod_created", labels, float64(pod.CreationTimestamp.Unix()))
	series.WriteSample(out, "kube_pod_status_phase", labels+series.With("phase", string(pod.Status.Phase)), 1)
}

// writeState is kube-state-metrics.
func writeState(out *bytes.Buffer, labels series.Labels, pod *corev1.Pod) {
	main := series.With("container", pod.Spec.Containers[0].Name)
	series.WriteSample(out, "kube_pod_container_status_restarts_total", labels+main, float64(objects.Restarts(pod)))
	ready := 0.0
	if objects.IsReady(pod) {
		ready = 1
	}
	series.WriteSample(out, "kube_pod_status_ready", labels+series.With("condition", "true"), ready)
	series.WriteSample(out, "kube_pod_status_ready", labels+series.With("condition", "false"), 1-ready)
	for _, container := range pod.Spec.Containers {
		for name, amounts := range map[string]corev1.ResourceList{
			"kube_pod_container_resource_limits":   container.Resources.Limits,
			"kube_pod_container_resource_requests": container.Resources.Requests,
		} {
			for resource, amount := range amounts {
				series.WriteSample(out, name, labels+series.With(
					"container", container.Name, "resource", string(resource), "unit", resourceUnits[resource],
				), amount.AsApproximateFloat64())
			}
		}
	}
}
