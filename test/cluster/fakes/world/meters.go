package world

import (
	"cmp"
	"net/http"
	"strconv"
	"time"

	monitoringv1 "github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1"
	corev1 "k8s.io/api/core/v1"

	"cdk-progressive-delivery/test/cluster/fakes/app"
	"cdk-progressive-delivery/test/cluster/fakes/objects"
	"cdk-progressive-delivery/test/cluster/fakes/router"
	"cdk-progressive-delivery/test/cluster/fakes/series"
)

// The buckets are each exporter's defaults.
var (
	secondBounds = []float64{.005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10}
	envoyBounds  = []float64{.5, 1, 5, 10, 25, 50, 100, 250, 500, 1e3, 2500, 5e3, 1e4, 3e4, 6e4, 3e5, 6e5, 18e5, 36e5}

	appDuration   = series.Histogram{Name: "http_request_duration_seconds", Bounds: secondBounds}
	appSize       = series.Histogram{Name: "http_response_size_bytes", Bounds: []float64{1e2, 1e3, 1e4, 1e5, 1e6}}
	nginxDuration = series.Histogram{Name: "nginx_ingress_controller_request_duration_seconds", Bounds: secondBounds}
	istioDuration = series.Histogram{Name: "istio_request_duration_milliseconds", Bounds: envoyBounds}
	istioSize     = series.Histogram{Name: "istio_response_bytes", Bounds: envoyBounds}

	noEndpoints = app.Answer{Status: http.StatusServiceUnavailable}
)

// Istio tries a gRPC call that ends as UNAVAILABLE this many times, and an HTTP 503 once.
const envoyTries = 3

// What each router records of a request that the pod did not answer.
var (
	nginxFaults = map[app.Fault]int{app.Hang: 499, app.Reset: http.StatusBadGateway, app.Refuse: http.StatusBadGateway}
	envoyFaults = map[app.Fault]struct{ code, flags string }{
		app.Hang: {"0", "DC"}, app.Reset: {"503", "UC"}, app.Refuse: {"503", "URX,UF"},
	}
)

// podMeters are the series that live and die with one running pod.
type podMeters struct {
	pod          *corev1.Pod
	app, sidecar *series.Set
	appTargets   []series.Labels
	cpuSeconds   float64
	// startedAt is that of the container, which has restarted this many times.
	startedAt time.Time
	restarts  int32
}

func (s *scene) refreshMeters(change objects.Change) {
	switch object := change.Object.(type) {
	case *corev1.Pod:
		if change.Deleted || !objects.IsRunningServer(object) {
			delete(s.pods, object.Name)
			return
		}
		meters := s.pods[object.Name]
		if meters == nil {
			meters = &podMeters{sidecar: series.NewSet()}
			s.pods[object.Name] = meters
		}
		// The sidecar is another container, and keeps its counts.
		if restarts := objects.Restarts(object); meters.app == nil || restarts != meters.restarts {
			meters.app, meters.cpuSeconds, meters.startedAt, meters.restarts = series.NewSet(), 0, change.At, restarts
		}
		meters.pod = object
		meters.findTargets(s.objects)
	case *monitoringv1.PodMonitor:
		for _, meters := range s.pods {
			meters.findTargets(s.objects)
		}
	}
}

func (m *podMeters) findTargets(ns *objects.Namespace) {
	m.appTargets = nil
	for _, monitor := range ns.PodMonitors {
		m.appTargets = append(m.appTargets, series.Targets(monitor, m.pod)...)
	}
}

// exchange is a number of equal requests with their answer.
type exchange struct {
	flow
	answer       app.Answer
	bytes, count float64
}

// deliver answers a number of requests, and counts them in every exporter along their way.
// It returns what the caller sees.
func (w *World) deliver(caller *scene, way flow, luck app.Luck, count float64) app.Answer {
	if count == 0 {
		return app.Answer{}
	}
	via := way.request.Via
	// A router does not report, or try again, the copies that it mirrors.
	throughEnvoy := caller.objects.Meshed && !way.mirrored && (via == router.IstioGateway || via == router.GatewayAPI || via == router.Mesh)
	e := exchange{flow: way, answer: noEndpoints, count: count}
	if way.pod != nil {
		callee := w.scene(way.pod.Namespace)
		behaviour := callee.behaviourOf(way.pod)
		e.answer, e.bytes = behaviour.Answer(way.request.Path(), luck), behaviour.ResponseBytes
		tries := e
		if throughEnvoy && way.request.GRPC && e.answer.Status == http.StatusServiceUnavailable {
			tries.count *= envoyTries
		}
		callee.countAtPod(tries, behaviour)
	}
	if throughEnvoy {
		e.countInEnvoy(caller.envoy, "source", way.backend.Service)
	} else if way.ingress != nil && !way.mirrored {
		e.countInNginx(caller.nginx)
	}
	return seenByCaller(e.answer, via, throughEnvoy)
}

// seenByCaller lets a proxy answer for a pod that dropped the connection.
func seenByCaller(answer app.Answer, via router.Entry, throughEnvoy bool) app.Answer {
	switch {
	case answer.Fault == "" || answer.Fault == app.Hang || via == router.Service:
		return answer
	case throughEnvoy:
		return app.Answer{Status: http.StatusServiceUnavailable}
	default:
		return app.Answer{Status: http.StatusBadGateway}
	}
}

func (s *scene) countAtPod(e exchange, behaviour app.Behaviour) {
	meters := s.pods[e.pod.Name]
	if meters == nil {
		return
	}
	// An app counts only what it has finished.
	if e.answer.Fault == "" {
		labels := series.With("method", e.request.Verb(), behaviour.StatusLabel, strconv.Itoa(e.answer.Status))
		meters.app.Count("http_requests_total", labels, e.count)
		meters.app.Observe(appDuration, labels, e.answer.LatencyMs/1000, e.count)
		meters.app.Observe(appSize, labels, e.bytes, e.count)
		for name, perRequest := range behaviour.Counters {
			meters.app.Count(name, "", e.count*perRequest)
		}
		s.remember(e, behaviour)
	}

	injection := cmp.Or(e.pod.Labels["sidecar.istio.io/inject"], e.pod.Annotations["sidecar.istio.io/inject"])
	if s.objects.Meshed && injection != "false" && e.answer.Fault != app.Refuse {
		e.countInEnvoy(meters.sidecar, "destination", s.firstServiceOf(e.pod))
	}
}

// firstServiceOf is the name that a sidecar reports, whichever of the pod's Services was called.
func (s *scene) firstServiceOf(pod *corev1.Pod) string {
	for _, service := range s.objects.Services.Sorted() {
		if objects.Selects(service, pod) {
			return service.Name
		}
	}
	return "unknown"
}

func (e exchange) countInNginx(set *series.Set) {
	labels := series.With(
		"namespace", e.backend.Namespace, "ingress", e.ingress.Name, "service", e.ingress.Service,
		"canary", e.backend.CanaryUpstream, "status", strconv.Itoa(cmp.Or(e.answer.Status, nginxFaults[e.answer.Fault])),
		"method", e.request.Verb(), "host", e.request.Host, "path", e.ingress.Path,
	)
	set.Count("nginx_ingress_controller_requests", labels, e.count)
	set.Observe(nginxDuration, labels, e.answer.LatencyMs/1000, e.count)
}

func (e exchange) countInEnvoy(set *series.Set, reporter, service string) {
	workload, workloadNamespace, version, flags := "unknown", "unknown", "unknown", "UH"
	if e.pod != nil {
		workload, workloadNamespace, flags = objects.Workload(e.pod), e.pod.Namespace, "-"
		version = cmp.Or(e.pod.Labels["app.kubernetes.io/version"], e.pod.Labels["version"], version)
	}
	protocol, code, grpcStatus := "http", strconv.Itoa(e.answer.Status), ""
	if e.request.GRPC {
		protocol, code, grpcStatus = "grpc", "200", e.answer.GRPCStatus()
	}
	if recorded, isFault := envoyFaults[e.answer.Fault]; isFault {
		flags = recorded.flags
		if e.request.GRPC && e.answer.Fault != app.Hang {
			grpcStatus = noEndpoints.GRPCStatus()
		} else {
			code, grpcStatus = recorded.code, ""
		}
	}
	labels := series.With(
		"reporter", reporter, "request_protocol", protocol,
		"response_code", code, "grpc_response_status", grpcStatus, "response_flags", flags,
		"destination_workload", workload, "destination_workload_namespace", workloadNamespace, "destination_version", version,
		"destination_service", service+"."+e.backend.Namespace+".svc.cluster.local",
		"destination_service_name", service, "destination_service_namespace", e.backend.Namespace,
	)
	set.Count("istio_requests_total", labels, e.count)
	set.Observe(istioDuration, labels, e.answer.LatencyMs, e.count)
	set.Observe(istioSize, labels, e.bytes, e.count)
}
