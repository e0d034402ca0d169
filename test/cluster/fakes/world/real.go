package world

import (
	"time"

	corev1 "k8s.io/api/core/v1"

	"cdk-progressive-delivery/test/cluster/fakes/callers"
	"cdk-progressive-delivery/test/cluster/fakes/objects"
	"cdk-progressive-delivery/test/cluster/fakes/router"
)

// realRouter carries a namespace's streams from the edge. The fakes still keep their timelines.
type realRouter struct {
	callers *callers.Callers
	stop    func()
}

// SetRealRouter is for a namespace that has no pods yet. The router is stopped when the namespace is retired.
func (w *World) SetRealRouter(namespace string, users *callers.Callers, stop func()) {
	w.edit(namespace, time.Now(), func(scene *scene) { scene.real = &realRouter{users, stop} })
}

// RealCallers is nil unless the namespace has a real router.
func (w *World) RealCallers(namespace string) *callers.Callers {
	w.mu.Lock()
	defer w.mu.Unlock()
	if scene := w.scenes[namespace]; scene != nil && scene.real != nil {
		return scene.real.callers
	}
	return nil
}

func (s *scene) reallySends(request router.Request) bool {
	return s.real != nil && (request.Via == router.Traefik || request.Via == router.GatewayAPI || request.Via == router.Nginx)
}

// ServeAtPod answers a request that has really reached a pod's own address. A container that is down has no version.
func (w *World) ServeAtPod(pod *corev1.Pod, request router.Request) Reply {
	w.mu.Lock()
	defer w.mu.Unlock()
	scene := w.scene(pod.Namespace)
	if current := scene.objects.Pods[pod.Name]; current != nil {
		pod = current
	}
	if objects.IsDown(pod) {
		return Reply{}
	}
	request.Via = router.Service
	return w.answerInTurn(scene, flow{request: request, pod: pod}, scene.diffusion)
}
