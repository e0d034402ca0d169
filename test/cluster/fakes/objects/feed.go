package objects

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"slices"
	"strconv"
	"sync"
	"time"

	monitoringv1 "github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1"
	istio "istio.io/api/networking/v1"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/rest"
	toolscache "k8s.io/client-go/tools/cache"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"
	gatewayv1 "sigs.k8s.io/gateway-api/apis/v1"
)

const (
	holdBack      = 200 * time.Millisecond
	deliveryCycle = 50 * time.Millisecond

	// Lag is how far the fakes' view trails the API server.
	Lag = holdBack + 2*deliveryCycle
)

// Change is one write to the API server.
type Change struct {
	Namespace, Name string
	Object          any
	Deleted         bool
	At              time.Time
	revision        int64
}

// Watch delivers changes in the order in which they were written.
//
// Each kind has a watch of its own, and watches overtake each other. Seen out of order, "move the
// traffic, then delete the pods" would look like an outage. So changes are held back for a moment
// and sorted by resource version, which counts across kinds on a single etcd.
func Watch(ctx context.Context, config *rest.Config, deliver func(Change)) error {
	scheme := runtime.NewScheme()
	if err := errors.Join(
		corev1.AddToScheme(scheme), networkingv1.AddToScheme(scheme),
		gatewayv1.Install(scheme), monitoringv1.AddToScheme(scheme),
	); err != nil {
		return err
	}
	informers, err := cache.New(config, cache.Options{Scheme: scheme, DefaultTransform: cache.TransformStripManagedFields()})
	if err != nil {
		return err
	}

	queue := &reorderQueue{}
	for _, kind := range []client.Object{
		&corev1.Namespace{}, &corev1.Pod{}, &corev1.Service{}, &networkingv1.Ingress{},
		untyped("networking.istio.io/v1", "VirtualService"), untyped("networking.istio.io/v1", "DestinationRule"),
		untyped("traefik.io/v1alpha1", "IngressRoute"), untyped("traefik.io/v1alpha1", "TraefikService"),
		&gatewayv1.HTTPRoute{}, &gatewayv1.GRPCRoute{},
		&monitoringv1.PodMonitor{}, &monitoringv1.PrometheusRule{},
	} {
		informer, err := informers.GetInformer(ctx, kind)
		if err != nil {
			return fmt.Errorf("watching %T: %w", kind, err)
		}
		if _, err := informer.AddEventHandler(toolscache.ResourceEventHandlerFuncs{
			AddFunc:    func(object any) { queue.add(object, false) },
			UpdateFunc: func(_, object any) { queue.add(object, false) },
			DeleteFunc: func(object any) { queue.add(object, true) },
		}); err != nil {
			return err
		}
	}

	go func() {
		if err := informers.Start(ctx); err != nil {
			log.Fatalf("watching the API server: %v", err)
		}
	}()
	go func() {
		for range time.Tick(deliveryCycle) {
			for _, change := range queue.takeDue() {
				deliver(change)
			}
		}
	}()
	if !informers.WaitForCacheSync(ctx) {
		return errors.New("stopped before the watches had started")
	}
	return nil
}

type reorderQueue struct {
	mu      sync.Mutex
	changes []Change
}

func (q *reorderQueue) add(event any, deleted bool) {
	if missed, ok := event.(toolscache.DeletedFinalStateUnknown); ok {
		event = missed.Obj
	}
	object := event.(client.Object)
	revision, _ := strconv.ParseInt(object.GetResourceVersion(), 10, 64)
	change := Change{
		Namespace: cmp.Or(object.GetNamespace(), object.GetName()),
		Name:      object.GetName(),
		Object:    object,
		Deleted:   deleted,
		At:        time.Now(),
		revision:  revision,
	}
	if raw, ok := object.(*unstructured.Unstructured); ok {
		spec, err := decodeSpec(raw)
		if err != nil {
			log.Printf("ignoring %s %s/%s: %v", raw.GetKind(), change.Namespace, change.Name, err)
			return
		}
		change.Object = spec
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	q.changes = append(q.changes, change)
}

// takeDue returns the changes that have waited long enough, with all that were written before them.
func (q *reorderQueue) takeDue() []Change {
	q.mu.Lock()
	defer q.mu.Unlock()
	slices.SortStableFunc(q.changes, func(a, b Change) int { return cmp.Compare(a.revision, b.revision) })
	due := 0
	for i, change := range q.changes {
		if time.Since(change.At) >= holdBack {
			due = i + 1
		}
	}
	taken := q.changes[:due:due]
	q.changes = q.changes[due:]
	return taken
}

func untyped(apiVersion, kind string) client.Object {
	object := &unstructured.Unstructured{}
	object.SetAPIVersion(apiVersion)
	object.SetKind(kind)
	return object
}

// decodeSpec goes by way of JSON, for the kinds that have no Kubernetes types at hand.
func decodeSpec(object *unstructured.Unstructured) (any, error) {
	spec := map[string]any{
		"VirtualService":  &VirtualService{&istio.VirtualService{}, object.GetCreationTimestamp().Time},
		"DestinationRule": &istio.DestinationRule{},
		"IngressRoute":    &IngressRoute{},
		"TraefikService":  &TraefikService{},
	}[object.GetKind()]
	text, err := json.Marshal(object.Object["spec"])
	if err != nil {
		return nil, err
	}
	return spec, json.Unmarshal(text, spec)
}
