package control

import (
	"context"
	"fmt"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/jsonmergepatch"
	"k8s.io/apimachinery/pkg/util/strategicpatch"
	"k8s.io/client-go/kubernetes/scheme"
	kubectlutil "k8s.io/kubectl/pkg/util"
	"sigs.k8s.io/controller-runtime/pkg/client"
)

const strict = client.FieldValidation(metav1.FieldValidationStrict)

// apply sends what `kubectl apply` would: a create, or the three-way patch that Kubernetes' own
// libraries compute. kubectl itself spends a second of CPU on schemas each time that it starts.
func apply(ctx context.Context, api client.Client, namespace string, objects []*unstructured.Unstructured) error {
	for _, object := range objects {
		namespaced, err := api.IsObjectNamespaced(object)
		if namespaced && object.GetNamespace() == "" {
			object.SetNamespace(namespace)
		}
		if err == nil {
			err = applyOne(ctx, api, object)
		}
		if err != nil {
			return fmt.Errorf("applying %s %s: %w", object.GetKind(), object.GetName(), err)
		}
	}
	return nil
}

func applyOne(ctx context.Context, api client.Client, object *unstructured.Unstructured) error {
	if err := kubectlutil.CreateApplyAnnotation(object, unstructured.UnstructuredJSONScheme); err != nil {
		return err
	}
	live := &unstructured.Unstructured{}
	live.SetGroupVersionKind(object.GroupVersionKind())
	err := api.Get(ctx, client.ObjectKeyFromObject(object), live)
	if apierrors.IsNotFound(err) {
		return api.Create(ctx, object, strict)
	}
	if err != nil {
		return err
	}
	patchType, patch, err := threeWayPatch(object, live)
	if err != nil || string(patch) == "{}" {
		return err
	}
	return api.Patch(ctx, live, client.RawPatch(patchType, patch), strict)
}

func threeWayPatch(object, live *unstructured.Unstructured) (types.PatchType, []byte, error) {
	lastApplied := []byte(live.GetAnnotations()[corev1.LastAppliedConfigAnnotation])
	wanted, err := object.MarshalJSON()
	if err != nil {
		return "", nil, err
	}
	current, err := live.MarshalJSON()
	if err != nil {
		return "", nil, err
	}

	builtIn, err := scheme.Scheme.New(object.GroupVersionKind())
	if err != nil {
		patch, err := jsonmergepatch.CreateThreeWayJSONMergePatch(lastApplied, wanted, current)
		return types.MergePatchType, patch, err
	}
	mergeKeys, err := strategicpatch.NewPatchMetaFromStruct(builtIn)
	if err != nil {
		return "", nil, err
	}
	patch, err := strategicpatch.CreateThreeWayMergePatch(lastApplied, wanted, current, mergeKeys, true)
	return types.StrategicMergePatchType, patch, err
}
