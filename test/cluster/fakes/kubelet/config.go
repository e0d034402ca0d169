package kubelet

import (
	"cmp"
	"context"
	"fmt"
	"log"
	"maps"
	"path"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/kubernetes/third_party/forked/golang/expansion"
	"k8s.io/utils/ptr"

	"cdk-progressive-delivery/test/cluster/fakes/objects"
)

// variantKey is the one setting that the fake app reads, from its environment or a mounted file.
// It lets a change of config alone change what the app does: the version becomes `<image>+<variant>`.
const variantKey = "APP_VARIANT"

// config is what a container reads once, when it starts.
type config struct {
	env     environment
	version string
}

type environment map[string]string

// expand replaces $(NAME) and $$, with the real kubelet's code.
func (e environment) expand(text string) string {
	return expansion.Expand(text, expansion.MappingFuncFor(e))
}

// awaitConfig holds a container back while something that it refers to is missing.
func (k *Kubelet) awaitConfig(ctx context.Context, pod *corev1.Pod, container corev1.Container) (config, bool) {
	for {
		loaded, err := k.loadConfig(ctx, pod, container)
		if err == nil {
			return loaded, true
		}
		log.Printf("pod %s/%s cannot start: %v", pod.Namespace, pod.Name, err)
		if !sleep(ctx, backOff) {
			return config{}, false
		}
	}
}

func (k *Kubelet) loadConfig(ctx context.Context, pod *corev1.Pod, container corev1.Container) (config, error) {
	source := &configSource{ctx: ctx, kubelet: k, namespace: pod.Namespace}
	env, files := environment{}, map[string]string{}
	for _, from := range container.EnvFrom {
		var values map[string]string
		if from.ConfigMapRef != nil {
			values = source.configMap(from.ConfigMapRef.Name, from.ConfigMapRef.Optional)
		} else {
			values = source.secret(from.SecretRef.Name, from.SecretRef.Optional)
		}
		for name, value := range values {
			env[from.Prefix+name] = value
		}
	}
	for _, variable := range container.Env {
		switch from := ptr.Deref(variable.ValueFrom, corev1.EnvVarSource{}); {
		case from.ConfigMapKeyRef != nil:
			ref := from.ConfigMapKeyRef
			env[variable.Name] = source.key(source.configMap(ref.Name, ref.Optional), ref.Key, ref.Optional)
		case from.SecretKeyRef != nil:
			ref := from.SecretKeyRef
			env[variable.Name] = source.key(source.secret(ref.Name, ref.Optional), ref.Key, ref.Optional)
		case from.FieldRef != nil:
			env[variable.Name] = objects.Field(pod, from.FieldRef.FieldPath)
		default:
			env[variable.Name] = env.expand(variable.Value)
		}
	}
	for _, mount := range container.VolumeMounts {
		contents := source.volume(pod, mount.Name)
		if mount.SubPath != "" {
			contents = map[string]string{path.Base(mount.MountPath): contents[mount.SubPath]}
		}
		maps.Copy(files, contents)
	}

	version := container.Image
	if variant := cmp.Or(env[variantKey], files[variantKey]); variant != "" {
		version += "+" + variant
	}
	return config{env, version}, source.err
}

// configSource reads ConfigMaps and Secrets, and keeps the first thing that was required but missing.
type configSource struct {
	ctx       context.Context
	kubelet   *Kubelet
	namespace string
	err       error
}

func (s *configSource) missing(err error, optional *bool) {
	if s.err == nil && !ptr.Deref(optional, false) {
		s.err = err
	}
}

func (s *configSource) volume(pod *corev1.Pod, name string) map[string]string {
	files := map[string]string{}
	for _, volume := range pod.Spec.Volumes {
		switch {
		case volume.Name != name:
		case volume.ConfigMap != nil:
			return s.configMap(volume.ConfigMap.Name, volume.ConfigMap.Optional)
		case volume.Secret != nil:
			return s.secret(volume.Secret.SecretName, volume.Secret.Optional)
		case volume.DownwardAPI != nil:
			for _, item := range volume.DownwardAPI.Items {
				files[item.Path] = objects.Field(pod, ptr.Deref(item.FieldRef, corev1.ObjectFieldSelector{}).FieldPath)
			}
		}
	}
	return files
}

func (s *configSource) configMap(name string, optional *bool) map[string]string {
	found, err := s.kubelet.api.ConfigMaps(s.namespace).Get(s.ctx, name, metav1.GetOptions{})
	if err != nil {
		s.missing(err, optional)
		return nil
	}
	return found.Data
}

func (s *configSource) secret(name string, optional *bool) map[string]string {
	found, err := s.kubelet.api.Secrets(s.namespace).Get(s.ctx, name, metav1.GetOptions{})
	if err != nil {
		s.missing(err, optional)
		return nil
	}
	values := map[string]string{}
	for key, value := range found.Data {
		values[key] = string(value)
	}
	return values
}

func (s *configSource) key(values map[string]string, key string, optional *bool) string {
	value, found := values[key]
	if !found {
		s.missing(fmt.Errorf("there is no key %q", key), optional)
	}
	return value
}
