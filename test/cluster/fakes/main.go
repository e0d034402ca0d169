// Command fakes runs a real control plane, and fakes what would need containers.
//
// It is meant to be started by run.mjs, in network and PID namespaces of its own. It prints "ready"
// once the cluster is up, and stops when its standard input is closed.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"

	"github.com/go-logr/logr"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"
	controllerlog "sigs.k8s.io/controller-runtime/pkg/log"

	"cdk-progressive-delivery/test/cluster/fakes/control"
	"cdk-progressive-delivery/test/cluster/fakes/controlplane"
	"cdk-progressive-delivery/test/cluster/fakes/kubelet"
	"cdk-progressive-delivery/test/cluster/fakes/network"
	"cdk-progressive-delivery/test/cluster/fakes/objects"
	"cdk-progressive-delivery/test/cluster/fakes/world"
)

func main() {
	var paths controlplane.Paths
	flag.StringVar(&paths.Binaries, "binaries", "", "folder with the real programs")
	flag.StringVar(&paths.CRDs, "crds", "", "folder with the CRDs to install")
	flag.StringVar(&paths.Work, "work", "", "folder for data, logs and the kubeconfig")
	flag.Parse()
	controllerlog.SetLogger(logr.Discard())

	go func() {
		if err := start(context.Background(), paths); err != nil {
			log.Fatal(err)
		}
		fmt.Println("ready")
	}()
	// The pipe closes however the runner ends, even by SIGKILL.
	io.Copy(io.Discard, os.Stdin)
}

func start(ctx context.Context, paths controlplane.Paths) error {
	config, err := controlplane.StartAPIServer(paths)
	if err != nil {
		return fmt.Errorf("starting the API server: %w", err)
	}
	core, err := corev1client.NewForConfig(config)
	if err != nil {
		return err
	}
	traffic, webhooks := world.New(), network.NewWebhooks()
	addresses, err := network.Start(traffic, installations(traffic, webhooks))
	if err != nil {
		return fmt.Errorf("starting DNS: %w", err)
	}
	pods := kubelet.New(core, traffic, addresses)

	handler, err := control.Handler(traffic, pods, webhooks, config, paths)
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", control.Address)
	if err != nil {
		return err
	}
	go http.Serve(listener, handler)

	prometheus, err := controlplane.StartPrometheus(paths, control.Address, world.Phases)
	if err != nil {
		return err
	}
	if err := objects.Watch(ctx, config, func(change objects.Change) {
		traffic.Apply(change)
		pods.Apply(ctx, change)
		prometheus.Apply(change)
	}); err != nil {
		return err
	}
	return controlplane.StartControllers(paths)
}
