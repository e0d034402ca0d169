// Package world sends traffic through the routers to the pods, and remembers what came of it.
package world

import (
	"maps"
	"sync"
	"time"

	corev1 "k8s.io/api/core/v1"

	"cdk-progressive-delivery/test/cluster/fakes/app"
	"cdk-progressive-delivery/test/cluster/fakes/objects"
	"cdk-progressive-delivery/test/cluster/fakes/router"
	"cdk-progressive-delivery/test/cluster/fakes/series"
)

// World is safe for concurrent use.
type World struct {
	mu      sync.Mutex
	cluster objects.Cluster
	scenes  map[string]*scene
}

// scene is all that goes on in one namespace. Scenes do not affect each other.
type scene struct {
	objects    *objects.Namespace
	behaviours map[string]app.Behaviour
	streams    map[string]*stream
	advancedTo time.Time
	diffusion  diffusion
	real       *realRouter

	pods         map[string]*podMeters
	nginx, envoy *series.Set
	history      []Activity

	storeFailure int
	scrapesFail  bool
	retired      bool
}

// New returns a world without objects or traffic.
func New() *World {
	return &World{cluster: objects.Cluster{}, scenes: map[string]*scene{}}
}

func (w *World) scene(namespace string) *scene {
	if w.scenes[namespace] == nil {
		w.scenes[namespace] = &scene{
			objects:    w.cluster.Namespace(namespace),
			behaviours: map[string]app.Behaviour{},
			streams:    map[string]*stream{},
			advancedTo: time.Now(),
			diffusion:  diffusion{},
			pods:       map[string]*podMeters{},
			nginx:      series.NewSet(),
			envoy:      series.NewSet(),
		}
	}
	return w.scenes[namespace]
}

// edit settles the traffic so far under the old conditions, then routes it afresh under the new.
func (w *World) edit(namespace string, at time.Time, change func(*scene)) {
	w.mu.Lock()
	defer w.mu.Unlock()
	scene := w.scene(namespace)
	w.advance(scene)
	change(scene)
	for _, stream := range scene.streams {
		stream.reroute(w.cluster, scene.objects, at)
	}
}

// Apply follows one write to the API server.
func (w *World) Apply(change objects.Change) {
	w.edit(change.Namespace, change.At, func(scene *scene) {
		w.cluster.Apply(change)
		scene.refreshMeters(change)
	})
}

// SetBehaviours replaces what the given versions or single pods do, from now on.
func (w *World) SetBehaviours(namespace string, byVersion map[string]app.Behaviour) {
	w.edit(namespace, time.Now(), func(scene *scene) { maps.Copy(scene.behaviours, byVersion) })
}

// Behaviour is what a pod that runs the version does at the moment.
func (w *World) Behaviour(pod *corev1.Pod, version string) app.Behaviour {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.scene(pod.Namespace).behaviourAs(pod, version)
}

func (s *scene) behaviourOf(pod *corev1.Pod) app.Behaviour {
	return s.behaviourAs(pod, objects.Version(pod))
}

func (s *scene) behaviourAs(pod *corev1.Pod, version string) app.Behaviour {
	if own, isSet := s.behaviours[pod.Name]; isSet {
		return own.WithDefaults()
	}
	return s.behaviours[version].WithDefaults()
}

// SetStoreFailure makes one namespace's metric stores answer with this status. Zero brings them back.
func (w *World) SetStoreFailure(namespace string, status int) {
	w.edit(namespace, time.Now(), func(scene *scene) { scene.storeFailure = status })
}

// SetScrapesFail leaves one namespace's series out of every scrape, so that they go stale. They go on counting.
func (w *World) SetScrapesFail(namespace string, fail bool) {
	w.edit(namespace, time.Now(), func(scene *scene) { scene.scrapesFail = fail })
}

// StoreFailure is zero while the namespace's metric stores are up.
func (w *World) StoreFailure(namespace string) int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.scene(namespace).storeFailure
}

// Retire stops a namespace's traffic and series, so that a finished test costs nothing.
func (w *World) Retire(namespace string) {
	w.edit(namespace, time.Now(), func(scene *scene) {
		scene.retired, scene.history = true, nil
		clear(scene.streams)
		if scene.real != nil {
			scene.real.callers.Stop()
			scene.real.stop()
		}
	})
}

// Service is nil if there is none of that name.
func (w *World) Service(namespace, name string) *corev1.Service {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.cluster.Namespace(namespace).Services[name]
}

// FindEdge looks for the namespace and the router that take a request for a public host.
func (w *World) FindEdge(request router.Request) (namespace string, via router.Entry, found bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, scene := range objects.Named[*scene](w.scenes).Sorted() {
		for _, request.Via = range []router.Entry{router.Nginx, router.IstioGateway, router.GatewayAPI, router.ALB} {
			if !scene.retired && router.Decide(w.cluster, scene.objects.Name, request) != nil {
				return scene.objects.Name, request.Via, true
			}
		}
	}
	return "", "", false
}
