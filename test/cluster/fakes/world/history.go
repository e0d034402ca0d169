package world

import (
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"

	"cdk-progressive-delivery/test/cluster/fakes/app"
)

// Activity is a number of equal requests that one pod answered; with none, it says that the pod was running.
// The hosted metric stores are built on it.
type Activity struct {
	At        time.Time
	Pod       *corev1.Pod
	Requests  float64
	Answer    app.Answer
	Behaviour app.Behaviour
}

func (s *scene) remember(e exchange, behaviour app.Behaviour) {
	if !s.retired {
		s.history = append(s.history, Activity{time.Now(), e.pod, e.count, e.answer, behaviour})
	}
}

// History lists what the pods of every namespace did in a period. A hosted store has one account for them all.
func (w *World) History(from, to time.Time) []Activity {
	w.mu.Lock()
	defer w.mu.Unlock()
	var found []Activity
	for _, scene := range w.scenes {
		byTime := func(activity Activity, at time.Time) int { return activity.At.Compare(at) }
		first, _ := slices.BinarySearchFunc(scene.history, from, byTime)
		end, _ := slices.BinarySearchFunc(scene.history, to, byTime)
		found = append(found, scene.history[first:max(first, end)]...)
	}
	return found
}
