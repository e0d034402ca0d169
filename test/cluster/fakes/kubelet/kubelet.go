// Package kubelet takes pods through their lives without a container runtime.
package kubelet

import (
	"context"
	"encoding/json"
	"hash/crc32"
	"log"
	"slices"
	"sync"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"cdk-progressive-delivery/test/cluster/fakes/app"
	"cdk-progressive-delivery/test/cluster/fakes/objects"
)

const (
	backOff      = 2 * time.Second
	probePeriod  = time.Second
	exitOfKilled = 137
)

// Behaviours tells what a pod that runs a version does at the moment.
type Behaviours interface {
	Behaviour(pod *corev1.Pod, version string) app.Behaviour
}

// Kubelet runs every pod of the cluster.
type Kubelet struct {
	api        corev1client.CoreV1Interface
	behaviours Behaviours
	network    Network

	mu   sync.Mutex
	stop map[types.UID]context.CancelFunc
	runs map[string][]Run
}

// New returns a kubelet that waits for changes.
func New(api corev1client.CoreV1Interface, behaviours Behaviours, network Network) *Kubelet {
	return &Kubelet{api: api, behaviours: behaviours, network: network, stop: map[types.UID]context.CancelFunc{}, runs: map[string][]Run{}}
}

// Apply starts a new pod, or stops one that is being deleted.
func (k *Kubelet) Apply(ctx context.Context, change objects.Change) {
	pod, isPod := change.Object.(*corev1.Pod)
	if !isPod {
		return
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	stop, started := k.stop[pod.UID]
	switch {
	case started && (change.Deleted || pod.DeletionTimestamp != nil):
		stop()
		delete(k.stop, pod.UID)
	case !started && !change.Deleted && pod.DeletionTimestamp == nil:
		ctx, k.stop[pod.UID] = context.WithCancel(ctx)
		go k.run(ctx, pod)
	}
}

func (k *Kubelet) run(ctx context.Context, pod *corev1.Pod) {
	if objects.RunsToCompletion(pod) {
		k.runJob(ctx, pod)
	} else if handler := k.network.PodHandler(pod); handler == nil {
		k.runServer(ctx, pod)
	} else if err := k.runListening(ctx, pod, handler); client.IgnoreNotFound(err) != nil {
		log.Printf("running pod %s/%s: %v", pod.Namespace, pod.Name, err)
	}
}

func (k *Kubelet) runJob(ctx context.Context, pod *corev1.Pod) {
	main, code := pod.Spec.Containers[0], 0
	for _, container := range append(blockingInitContainers(pod), main) {
		if code = k.runContainer(ctx, pod, container); code != 0 {
			break
		}
	}
	phase := corev1.PodSucceeded
	if code != 0 {
		phase = corev1.PodFailed
	}
	ended := corev1.ContainerState{Terminated: &corev1.ContainerStateTerminated{ExitCode: int32(code), FinishedAt: metav1.Now()}}
	// The Job controller waits to hear that even a deleted pod has ended.
	k.report(context.WithoutCancel(ctx), pod, phase, corev1.ContainerStatus{State: ended, ImageID: main.Image})
}

func (k *Kubelet) runServer(ctx context.Context, pod *corev1.Pod) {
	for _, container := range blockingInitContainers(pod) {
		for k.runContainer(ctx, pod, container) != 0 {
			if !sleep(ctx, backOff) {
				return
			}
		}
	}
	config, ok := k.awaitConfig(ctx, pod, pod.Spec.Containers[0])
	if !ok || !sleep(ctx, app.Seconds(k.behaviours.Behaviour(pod, config.version).StartupSeconds)) {
		return
	}
	// Pods that start together crash apart: the first life of each is shorter by up to a half.
	lifeShare := 1 - float64(crc32.ChecksumIEEE([]byte(pod.Name))%50)/100
	for status := (corev1.ContainerStatus{ImageID: config.version}); ; status.RestartCount++ {
		downtime, crashed := k.runUntilCrash(ctx, pod, status, lifeShare)
		if !crashed {
			return
		}
		lifeShare = 1
		status.LastTerminationState.Terminated = &corev1.ContainerStateTerminated{ExitCode: 1, Reason: "Error", FinishedAt: metav1.Now()}
		if downtime > 0 {
			status.State = corev1.ContainerState{Waiting: &corev1.ContainerStateWaiting{Reason: "CrashLoopBackOff"}}
			k.report(ctx, pod, corev1.PodRunning, status)
			if !sleep(ctx, downtime) {
				return
			}
		}
	}
}

// runUntilCrash reports each change of readiness, until the container crashes or the pod is stopped.
func (k *Kubelet) runUntilCrash(ctx context.Context, pod *corev1.Pod, status corev1.ContainerStatus, lifeShare float64) (downtime time.Duration, crashed bool) {
	started := metav1.Now()
	status.State = corev1.ContainerState{Running: &corev1.ContainerStateRunning{StartedAt: started}}
	for first := true; first || sleep(ctx, probePeriod); first = false {
		behaviour := k.behaviours.Behaviour(pod, status.ImageID)
		if restarts := behaviour.Restarts; !first && restarts != nil && time.Since(started.Time) >= app.Seconds(lifeShare*restarts.EverySeconds) {
			return app.Seconds(restarts.DownSeconds), true
		}
		if ready := !behaviour.NeverReady; first || ready != status.Ready {
			status.Ready = ready
			k.report(ctx, pod, corev1.PodRunning, status)
		}
	}
	return 0, false
}

// blockingInitContainers leaves out native sidecars, which never end.
func blockingInitContainers(pod *corev1.Pod) []corev1.Container {
	return slices.DeleteFunc(slices.Clone(pod.Spec.InitContainers), func(c corev1.Container) bool { return c.RestartPolicy != nil })
}

// report gives the status of the first container, which stands for the pod.
func (k *Kubelet) report(ctx context.Context, pod *corev1.Pod, phase corev1.PodPhase, main corev1.ContainerStatus) {
	main.Name, main.Image = pod.Spec.Containers[0].Name, pod.Spec.Containers[0].Image
	ready := corev1.PodCondition{Type: corev1.PodReady, Status: corev1.ConditionFalse, LastTransitionTime: metav1.Now()}
	if main.Ready {
		ready.Status = corev1.ConditionTrue
	}
	patch, err := json.Marshal(map[string]corev1.PodStatus{"status": {
		Phase:             phase,
		StartTime:         &pod.CreationTimestamp,
		Conditions:        []corev1.PodCondition{ready},
		ContainerStatuses: []corev1.ContainerStatus{main},
	}})
	if err == nil {
		_, err = k.api.Pods(pod.Namespace).Patch(ctx, pod.Name, types.MergePatchType, patch, metav1.PatchOptions{}, "status")
	}
	if client.IgnoreNotFound(err) != nil && ctx.Err() == nil {
		log.Printf("reporting on pod %s/%s: %v", pod.Namespace, pod.Name, err)
	}
}

// sleep is false if the pod was stopped meanwhile.
func sleep(ctx context.Context, duration time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(duration):
		return true
	}
}
