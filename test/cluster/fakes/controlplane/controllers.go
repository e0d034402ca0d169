package controlplane

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"time"
)

// Most of these programs listen on every address, so their ports are ones that no Service would use.
const (
	PrometheusURL = "http://127.0.0.1:19090"
	LoadTesterURL = "http://127.0.0.1:19091"
)

type program struct {
	name      string
	args, env []string
	// healthURL answers 200 once the program is up.
	healthURL string
	// logName and until are for a program that runs many times, each for a while.
	logName string
	until   context.Context
	// hasOwnSession gives it a share of the cores that the other programs together cannot take away.
	hasOwnSession bool
}

// StartControllers starts everything that runs on top of the API server, and waits until it is up.
func StartControllers(paths Paths) error {
	kubeconfig := "--kubeconfig=" + paths.Kubeconfig()
	localAWS := []string{
		"AWS_ENDPOINT_URL=http://cloudwatch.monitoring", "AWS_REGION=us-east-1", "AWS_EC2_METADATA_DISABLED=true",
		"AWS_ACCESS_KEY_ID=test", "AWS_SECRET_ACCESS_KEY=test",
	}
	return start(paths,
		program{name: "kube-controller-manager", args: []string{
			kubeconfig, "--leader-elect=false", "--secure-port=0", "--kube-api-qps=500", "--kube-api-burst=1000",
			"--controllers=deployment,replicaset,job,cronjob,ttl-after-finished,garbagecollector,namespace,disruption,endpointslice,horizontalpodautoscaling",
		}},
		program{name: "rollouts-controller", env: localAWS, healthURL: "http://127.0.0.1:18080/healthz", args: []string{
			kubeconfig, "--leader-elect=false", "--qps=500", "--burst=1000", "--healthzPort=18080", "--metricsPort=18090",
			"--namespace=argo-rollouts", "--self-service-notification-enabled",
		}},
		program{name: "flagger", env: localAWS, healthURL: "http://127.0.0.1:18081/healthz", args: []string{
			kubeconfig, "--port=18081", "--kubeconfig-qps=500", "--kubeconfig-burst=1000", "--control-loop-interval=2s",
			"--metrics-server=" + PrometheusURL, "--log-level=info",
		}},
		program{name: "loadtester", healthURL: LoadTesterURL + "/healthz", args: []string{"--port=19091", "--log-level=info"}},
	)
}

// restarts holds, by its name, how to restart each program.
var restarts sync.Map

// Restart kills a program, starts it again, and waits until it is up.
func Restart(name string) error {
	restart, isKnown := restarts.Load(name)
	if !isKnown {
		return fmt.Errorf("no program %q is running", name)
	}
	return restart.(func() error)()
}

func start(paths Paths, programs ...program) error {
	for _, p := range programs {
		if err := p.start(paths); err != nil {
			return fmt.Errorf("starting %s: %w", p.name, err)
		}
	}
	for _, p := range programs {
		if err := p.awaitHealth(); err != nil {
			return fmt.Errorf("waiting for %s: %w", p.name, err)
		}
	}
	return nil
}

// start leaves the last stopping to the kernel, which ends the whole PID namespace at once.
func (p program) start(paths Paths) error {
	output, err := paths.createLog(cmp.Or(p.logName, p.name))
	if err != nil {
		return err
	}
	until, stop := context.WithCancel(cmp.Or(p.until, context.Background()))
	process := exec.CommandContext(until, filepath.Join(paths.Binaries, p.name), p.args...)
	process.Env = append(os.Environ(), p.env...)
	process.SysProcAttr = &syscall.SysProcAttr{Setsid: p.hasOwnSession}
	process.Stdout, process.Stderr = output, output
	if err := process.Start(); err != nil {
		stop()
		return err
	}
	ended := make(chan struct{})
	restarts.Store(p.name, func() error {
		stop()
		<-ended
		return start(paths, p)
	})
	go func() {
		defer close(ended)
		if err := process.Wait(); until.Err() == nil {
			log.Fatalf("%s has stopped (%v): see %s", p.name, err, output.Name())
		}
	}()
	return nil
}

func (p program) awaitHealth() error {
	if p.healthURL == "" {
		return nil
	}
	for deadline := time.Now().Add(startTimeout); time.Now().Before(deadline); time.Sleep(200 * time.Millisecond) {
		if response, err := http.Get(p.healthURL); err == nil {
			response.Body.Close()
			if response.StatusCode == http.StatusOK {
				return nil
			}
		}
	}
	return errors.New("it never became healthy")
}
