package kubelet

import (
	"context"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"

	corev1 "k8s.io/api/core/v1"

	"cdk-progressive-delivery/test/cluster/fakes/app"
	"cdk-progressive-delivery/test/cluster/fakes/objects"
)

const exitOfNotFound = 127

// Run is one finished run of a Job's container or of an init container.
type Run struct {
	Owner         string `json:"owner"`
	Container     string `json:"container"`
	Image         string `json:"image"`
	StartedUnixMs int64  `json:"startedUnixMs"`
	EndedUnixMs   int64  `json:"endedUnixMs"`
	ExitCode      int    `json:"exitCode"`
	Output        string `json:"output"`
}

// Runs lists a namespace's finished containers, in the order in which they ended.
func (k *Kubelet) Runs(namespace string) []Run {
	k.mu.Lock()
	defer k.mu.Unlock()
	return append([]Run{}, k.runs[namespace]...)
}

func (k *Kubelet) runContainer(ctx context.Context, pod *corev1.Pod, container corev1.Container) (exitCode int) {
	config, ok := k.awaitConfig(ctx, pod, container)
	if !ok {
		return exitOfKilled
	}
	run := Run{Owner: objects.Owner(pod), Container: container.Name, Image: container.Image, StartedUnixMs: time.Now().UnixMilli()}
	container, err := k.withAccount(ctx, pod, container, config.env)
	if err != nil {
		run.ExitCode, run.Output = exitOfNotFound, err.Error()
	} else if exit := k.behaviours.Behaviour(pod, config.version).Exit; exit == nil {
		run.ExitCode, run.Output = execute(ctx, pod.Namespace, container, config.env)
	} else if run.ExitCode = exit.Code; !sleep(ctx, app.Seconds(exit.AfterSeconds)) {
		run.ExitCode = exitOfKilled
	}
	run.EndedUnixMs = time.Now().UnixMilli()

	k.mu.Lock()
	defer k.mu.Unlock()
	k.runs[pod.Namespace] = append(k.runs[pod.Namespace], run)
	return run.ExitCode
}

// execute really runs the container's command, with this machine's programs.
func execute(ctx context.Context, namespace string, container corev1.Container, env environment) (exitCode int, output string) {
	command := container.Command
	if len(command) == 0 && strings.Contains(container.Image, "curlimages/curl") {
		command = []string{"curl"}
	}
	if len(command) == 0 {
		return exitOfNotFound, "the image's entrypoint is unknown: give it a command, or an `exit` in its behaviour"
	}
	words := slices.Concat(command, container.Args)
	for i, word := range words {
		words[i] = env.expand(word)
	}

	process := exec.CommandContext(ctx, words[0], words[1:]...)
	process.Dir = os.TempDir()
	process.Env = []string{
		"PATH=" + os.Getenv("PATH"),
		"HOME=" + os.TempDir(),
		"KUBECONFIG=" + os.Getenv("KUBECONFIG"),
		// The resolver reads this in place of the search line of a pod's resolv.conf.
		"LOCALDOMAIN=" + namespace + ".svc.cluster.local svc.cluster.local cluster.local",
	}
	for name, value := range env {
		process.Env = append(process.Env, name+"="+value)
	}
	process.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	process.Cancel = func() error { return syscall.Kill(-process.Process.Pid, syscall.SIGKILL) }

	text, err := process.CombinedOutput()
	switch {
	case process.ProcessState == nil:
		return exitOfNotFound, err.Error()
	case !process.ProcessState.Exited():
		return exitOfKilled, string(text)
	default:
		return process.ProcessState.ExitCode(), string(text)
	}
}
