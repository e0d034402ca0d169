package world

import (
	"math"
	"reflect"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"

	"cdk-progressive-delivery/test/cluster/fakes/objects"
	"cdk-progressive-delivery/test/cluster/fakes/router"
)

// Traffic is one request, repeated at a steady rate. At a rate of zero it only keeps a timeline.
type Traffic struct {
	router.Request
	PerSecond float64 `json:"perSecond"`
	// Seed makes arrivals, routing, failures and latency random.
	Seed *uint64 `json:"seed"`
}

// Split says where a stream's requests go, in percent.
type Split struct {
	Served   map[string]float64 `json:"served"`
	Mirrored map[string]float64 `json:"mirrored"`
	// Unserved requests match no route, or go to a Service without ready pods.
	Unserved float64 `json:"unserved"`
	// ReadyPods counts the whole namespace, by version.
	ReadyPods map[string]int `json:"readyPods"`
}

// Moment is a split, from the time at which it began.
type Moment struct {
	Split
	UnixMs int64 `json:"unixMs"`
}

type stream struct {
	Traffic
	flows    []flow
	timeline []Moment
	chance   *chance
}

// flow is the way of some requests to one pod, or to none.
type flow struct {
	request  router.Request
	ingress  *router.IngressRule
	backend  router.Backend
	pod      *corev1.Pod
	share    float64
	mirrored bool
}

// SetTraffic starts or changes a named stream. Its timeline goes on.
func (w *World) SetTraffic(namespace, name string, traffic Traffic) {
	w.edit(namespace, time.Now(), func(scene *scene) {
		if scene.streams[name] == nil {
			scene.streams[name] = &stream{}
		}
		stream := scene.streams[name]
		stream.Traffic, stream.chance = traffic, nil
		if scene.reallySends(traffic.Request) {
			scene.real.callers.SetStream(name, traffic.Request, traffic.PerSecond)
			stream.PerSecond = 0
		} else if traffic.Seed != nil {
			stream.chance = newChance(*traffic.Seed)
		}
	})
}

// Timeline lists every split that a stream has had, however briefly.
func (w *World) Timeline(namespace, name string) []Moment {
	w.mu.Lock()
	defer w.mu.Unlock()
	if stream := w.scene(namespace).streams[name]; stream != nil {
		return slices.Clone(stream.timeline)
	}
	return []Moment{}
}

func (s *stream) reroute(cluster objects.Cluster, ns *objects.Namespace, at time.Time) {
	s.flows = nil
	if route := router.Decide(cluster, ns.Name, s.Request); route != nil {
		s.addFlows(cluster, route, route.Backends, false)
		s.addFlows(cluster, route, route.Mirrors, true)
	}
	split := s.split(ns)
	if len(s.timeline) == 0 {
		s.timeline = []Moment{{split, at.UnixMilli()}}
	} else if last := s.timeline[len(s.timeline)-1]; !reflect.DeepEqual(last.Split, split) {
		s.timeline = append(s.timeline, Moment{split, max(at.UnixMilli(), last.UnixMs)})
	}
}

func (s *stream) addFlows(cluster objects.Cluster, route *router.Route, backends []router.Backend, mirrored bool) {
	for _, backend := range backends {
		pods := backend.ReadyPods(cluster)
		if len(pods) == 0 {
			pods = []*corev1.Pod{nil}
		}
		for _, pod := range pods {
			s.flows = append(s.flows, flow{s.Request, route.Ingress, backend, pod, backend.Share / float64(len(pods)), mirrored})
		}
	}
}

func (s *stream) split(ns *objects.Namespace) Split {
	split := Split{Served: map[string]float64{}, Mirrored: map[string]float64{}, Unserved: 1, ReadyPods: map[string]int{}}
	for _, flow := range s.flows {
		switch {
		case flow.pod == nil || flow.share == 0:
		case flow.mirrored:
			split.Mirrored[objects.Version(flow.pod)] += flow.share
		default:
			split.Served[objects.Version(flow.pod)] += flow.share
			split.Unserved -= flow.share
		}
	}
	split.Unserved = percent(split.Unserved)
	for _, shares := range []map[string]float64{split.Served, split.Mirrored} {
		for version, share := range shares {
			shares[version] = percent(share)
		}
	}
	for _, pod := range ns.Pods {
		if objects.IsReady(pod) && !objects.RunsToCompletion(pod) {
			split.ReadyPods[objects.Version(pod)]++
		}
	}
	return split
}

func percent(share float64) float64 { return math.Round(max(share, 0)*1e5) / 1e3 }
