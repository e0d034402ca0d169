package kubelet

import (
	"context"
	"fmt"
	"net/http"
	"net/netip"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/utils/ptr"
)

// nodeName is that of the one Node. The EndpointSlice controller lists only pods that are on one.
const nodeName = "node"

// Network makes some pods real servers.
type Network interface {
	PodHandler(*corev1.Pod) http.Handler
	ServePod(*corev1.Pod, http.Handler) (address netip.Addr, stop func(context.Context), err error)
}

// runListening gives a pod a node and an address. Once deleted it serves through its preStop hook, and no longer.
func (k *Kubelet) runListening(ctx context.Context, pod *corev1.Pod, handler http.Handler) error {
	pods, always := k.api.Pods(pod.Namespace), context.WithoutCancel(ctx)
	address, stop, err := k.network.ServePod(pod, handler)
	if err != nil {
		return err
	}
	binding := &corev1.Binding{ObjectMeta: metav1.ObjectMeta{Name: pod.Name}, Target: corev1.ObjectReference{Name: nodeName}}
	if err := pods.Bind(always, binding, metav1.CreateOptions{}); err != nil {
		return err
	}
	status := fmt.Appendf(nil, `{"status": {"podIP": "%s", "podIPs": [{"ip": "%[1]s"}]}}`, address)
	if _, err := pods.Patch(always, pod.Name, types.MergePatchType, status, metav1.PatchOptions{}, "status"); err != nil {
		return err
	}
	k.runServer(ctx, pod)

	grace, cancel := context.WithTimeout(always, time.Duration(*pod.Spec.TerminationGracePeriodSeconds)*time.Second)
	defer cancel()
	sleep(grace, preStop(pod.Spec.Containers[0]))
	stop(grace)
	return pods.Delete(always, pod.Name, *metav1.NewDeleteOptions(0))
}

// preStop knows only hooks that sleep.
func preStop(container corev1.Container) time.Duration {
	hook := ptr.Deref(ptr.Deref(container.Lifecycle, corev1.Lifecycle{}).PreStop, corev1.LifecycleHandler{})
	return time.Duration(ptr.Deref(hook.Sleep, corev1.SleepAction{}).Seconds) * time.Second
}
