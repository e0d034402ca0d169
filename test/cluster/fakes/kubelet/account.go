package kubelet

import (
	"context"
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	authenticationv1 "k8s.io/api/authentication/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/tools/clientcmd"
	"k8s.io/utils/ptr"
)

// accountFolder is where a container finds its credentials.
const accountFolder = "/var/run/secrets/kubernetes.io/serviceaccount"

// withAccount gives a real token of the pod's ServiceAccount to a command that looks for one, so that its Role is
// enforced. Containers have no file system of their own here, so the command is pointed at another folder.
func (k *Kubelet) withAccount(ctx context.Context, pod *corev1.Pod, container corev1.Container, env environment) (corev1.Container, error) {
	looksForIt := slices.ContainsFunc(container.Command, func(word string) bool { return strings.Contains(word, accountFolder) })
	if !looksForIt || !ptr.Deref(pod.Spec.AutomountServiceAccountToken, true) {
		return container, nil
	}
	token, err := k.api.ServiceAccounts(pod.Namespace).CreateToken(ctx, pod.Spec.ServiceAccountName, &authenticationv1.TokenRequest{}, metav1.CreateOptions{})
	if err != nil {
		return container, err
	}
	cluster, err := clientcmd.BuildConfigFromFlags("", os.Getenv("KUBECONFIG"))
	if err != nil {
		return container, err
	}
	server, err := url.Parse(cluster.Host)
	if err != nil {
		return container, err
	}
	folder, err := os.MkdirTemp("", "account-")
	if err != nil {
		return container, err
	}
	env["KUBERNETES_SERVICE_HOST"], env["KUBERNETES_SERVICE_PORT"] = server.Hostname(), server.Port()
	container.Command = slices.Clone(container.Command)
	for i, word := range container.Command {
		container.Command[i] = strings.ReplaceAll(word, accountFolder, folder)
	}
	return container, errors.Join(
		os.WriteFile(filepath.Join(folder, "token"), []byte(token.Status.Token), 0o600),
		os.WriteFile(filepath.Join(folder, "ca.crt"), cluster.CAData, 0o600),
	)
}
