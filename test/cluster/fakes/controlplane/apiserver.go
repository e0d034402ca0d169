// Package controlplane starts the real programs.
package controlplane

import (
	"os"
	"path/filepath"
	"time"

	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
)

// Paths are where the programs and their data are.
type Paths struct {
	// Binaries holds every program, CRDs the definitions to install, and Work all that is written.
	Binaries, CRDs, Work string
}

// Kubeconfig is the administrator's.
func (p Paths) Kubeconfig() string { return filepath.Join(p.Work, "kubeconfig") }

func (p Paths) prometheusDir() string { return filepath.Join(p.Work, "prometheus") }

func (p Paths) createLog(program string) (*os.File, error) {
	return os.OpenFile(filepath.Join(p.Work, "logs", program+".log"), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o644)
}

// Other builds and tests may have most of the machine.
const startTimeout = 4 * time.Minute

// The controllers all act as the administrator, so this records only the users that a test makes.
const auditPolicy = `
apiVersion: audit.k8s.io/v1
kind: Policy
omitStages: [RequestReceived]
rules: [{level: Metadata, userGroups: ['system:serviceaccounts']}]
`

// StartAPIServer starts etcd and kube-apiserver, installs the CRDs and writes the kubeconfig.
func StartAPIServer(paths Paths) (*rest.Config, error) {
	output, err := paths.createLog("kube-apiserver")
	if err != nil {
		return nil, err
	}
	policy := filepath.Join(paths.Work, "audit-policy.yaml")
	if err := os.WriteFile(policy, []byte(auditPolicy), 0o644); err != nil {
		return nil, err
	}
	environment := &envtest.Environment{
		BinaryAssetsDirectory:    paths.Binaries,
		CRDInstallOptions:        envtest.CRDInstallOptions{Paths: []string{paths.CRDs}, MaxTime: startTimeout},
		ErrorIfCRDPathMissing:    true,
		ControlPlaneStartTimeout: startTimeout,
	}
	server := environment.ControlPlane.GetAPIServer()
	server.Out, server.Err = output, output
	server.Configure().
		// There is no route to the outside from which to guess an address.
		Set("advertise-address", "127.0.0.1").
		Set("endpoint-reconciler-type", "none").
		Set("service-cluster-ip-range", "127.1.0.0/16").
		Set("audit-policy-file", policy).
		Set("audit-log-path", filepath.Join(paths.Work, "logs", "audit.log")).
		Set("enable-priority-and-fairness", "false")

	config, err := environment.Start()
	if err != nil {
		return nil, err
	}
	return config, os.WriteFile(paths.Kubeconfig(), environment.KubeConfig, 0o600)
}
