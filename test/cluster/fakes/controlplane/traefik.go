package controlplane

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
)

const traefikTarget = `[{"targets": ["%s"], "labels": {"namespace": "traefik", "pod": "traefik-%s"}}]`

// RunTraefik serves one namespace's routes on ports 80 and 443 of an address, and is scraped, until the context ends.
//
// Traefik rebuilds all its routes at every change that it sees, so one for the whole cluster would never rest.
// Whatever decides where a request goes, and how soon, is left at its default.
func RunTraefik(ctx context.Context, paths Paths, namespace string, address netip.Addr) error {
	admin := address.String() + ":9100"
	target := filepath.Join(paths.prometheusDir(), traefikTargets, namespace+".json")
	context.AfterFunc(ctx, func() { os.Remove(target) })
	traefik := program{name: "traefik", logName: "traefik-" + namespace, until: ctx, healthURL: "http://" + admin + "/ping", args: []string{
		"--global.checkNewVersion=false", "--global.sendAnonymousUsage=false", "--log.level=INFO", "--log.noColor",
		"--entryPoints.web.address=" + address.String() + ":80",
		"--entryPoints.websecure.address=" + address.String() + ":443", "--entryPoints.websecure.http.tls",
		"--entryPoints.traefik.address=" + admin, "--ping", "--metrics.prometheus",
		"--providers.kubernetesCRD.namespaces=" + namespace,
		"--providers.kubernetesGateway.namespaces=" + namespace,
		"--providers.kubernetesIngressNGINX.watchNamespace=" + namespace,
		"--providers.kubernetesIngressNGINX.httpEntryPoint=web", "--providers.kubernetesIngressNGINX.httpsEntryPoint=websecure",
	}}
	return errors.Join(start(paths, traefik), os.WriteFile(target, fmt.Appendf(nil, traefikTarget, admin, namespace), 0o644))
}
