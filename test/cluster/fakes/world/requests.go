package world

import (
	"fmt"
	"net/http"

	corev1 "k8s.io/api/core/v1"

	"cdk-progressive-delivery/test/cluster/fakes/app"
	"cdk-progressive-delivery/test/cluster/fakes/objects"
	"cdk-progressive-delivery/test/cluster/fakes/router"
)

// Tally is what became of a number of requests.
type Tally struct {
	Served   map[string]int `json:"served"`
	Mirrored map[string]int `json:"mirrored"`
	Unserved int            `json:"unserved"`
	Statuses map[int]int    `json:"statuses"`
}

// Reply is what became of one request.
type Reply struct {
	app.Answer
	// Version is empty if no pod answered.
	Version    string
	mirroredTo []string
}

// Send repeats a request. Earlier requests have no bearing on the counts: 5% of 100 is always 5.
func (w *World) Send(namespace string, request router.Request, count int) Tally {
	w.mu.Lock()
	defer w.mu.Unlock()
	tally := Tally{Served: map[string]int{}, Mirrored: map[string]int{}, Statuses: map[int]int{}}
	route, turns := router.Decide(w.cluster, namespace, request), diffusion{}
	for range count {
		reply := w.serve(w.scene(namespace), request, route, turns)
		tally.Statuses[reply.Status]++
		if reply.Version == "" {
			tally.Unserved++
		} else {
			tally.Served[reply.Version]++
		}
		for _, version := range reply.mirroredTo {
			tally.Mirrored[version]++
		}
	}
	return tally
}

// Serve answers one request that really came in over the network.
func (w *World) Serve(namespace string, request router.Request) Reply {
	w.mu.Lock()
	defer w.mu.Unlock()
	scene := w.scene(namespace)
	return w.serve(scene, request, router.Decide(w.cluster, namespace, request), scene.diffusion)
}

func (w *World) serve(scene *scene, request router.Request, route *router.Route, turns diffusion) Reply {
	if route == nil {
		return Reply{Answer: app.Answer{Status: http.StatusNotFound}}
	}
	if len(route.Backends) == 0 {
		return Reply{Answer: noEndpoints}
	}
	call := func(backend router.Backend, mirrored bool) Reply {
		way := flow{request: request, ingress: route.Ingress, backend: backend, mirrored: mirrored}
		pods := backend.ReadyPods(w.cluster)
		if len(pods) == 0 {
			return Reply{Answer: w.deliver(scene, way, app.Luck{}, 1)}
		}
		way.pod = pick(turns, pods, func(pod *corev1.Pod) (string, float64) { return "pod " + pod.Name, 1 / float64(len(pods)) })
		return w.answerInTurn(scene, way, turns)
	}

	reply := call(pick(turns, route.Backends, func(backend router.Backend) (string, float64) {
		return fmt.Sprint("backend ", backend.Service, backend.Subset), backend.Share
	}), false)
	for _, mirror := range route.Mirrors {
		if !turns.due("mirror "+mirror.Service, mirror.Share) {
			continue
		}
		if copied := call(mirror, true); copied.Version != "" {
			reply.mirroredTo = append(reply.mirroredTo, copied.Version)
		}
	}
	return reply
}

func (w *World) answerInTurn(caller *scene, way flow, turns diffusion) Reply {
	version := objects.Version(way.pod)
	failing, cold := w.odds(way)
	luck := app.Luck{Failing: turns.due("error "+version, failing), Cold: turns.due("cold "+version, cold)}
	return Reply{Answer: w.deliver(caller, way, luck, 1), Version: version}
}

// diffusion replaces chance: it carries each rounding error over to the next request.
type diffusion map[string]float64

// due is true for the given share of calls, evenly spread.
func (d diffusion) due(key string, share float64) bool {
	d[key] += share
	if d[key] < 1-1e-9 {
		return false
	}
	d[key]--
	return true
}

// pick returns the option that is furthest behind its share.
func pick[Option any](d diffusion, options []Option, describe func(Option) (key string, share float64)) Option {
	var chosen Option
	var chosenKey string
	for i, option := range options {
		key, share := describe(option)
		d[key] += share
		if i == 0 || d[key] > d[chosenKey] {
			chosen, chosenKey = option, key
		}
	}
	d[chosenKey]--
	return chosen
}
