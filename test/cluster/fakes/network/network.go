// Package network gives cluster DNS names an address on loopback, and answers there.
package network

import (
	"io"
	"log"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"cdk-progressive-delivery/test/cluster/fakes/app"
	"cdk-progressive-delivery/test/cluster/fakes/router"
	"cdk-progressive-delivery/test/cluster/fakes/world"
)

const (
	nameServer    = "127.0.0.53:53"
	clusterDomain = ".svc.cluster.local"
)

// Installation is a server that is found under its name in every namespace.
type Installation struct {
	Port    int32
	Handler func(namespace string) http.Handler
}

// Network hands out an address the first time that a name is asked for. Only the name server's goroutine changes it.
type Network struct {
	world         *world.World
	installations map[string]Installation
	addresses     map[string]netip.Addr
	listening     map[netip.AddrPort]bool
	lastAddress   netip.Addr
}

// Start serves DNS. A Service in the cluster hides an installation of the same name.
func Start(w *world.World, installations map[string]Installation) (*Network, error) {
	connection, err := net.ListenPacket("udp", nameServer)
	if err != nil {
		return nil, err
	}
	n := &Network{w, installations, map[string]netip.Addr{}, map[netip.AddrPort]bool{}, netip.MustParseAddr("127.2.0.0")}
	go serveDNS(connection, n.resolve)
	return n, nil
}

func (n *Network) resolve(host string) (netip.Addr, bool) {
	names, isPublic := strings.CutSuffix(host, router.PublicDomain)
	if users := n.world.RealCallers(names[strings.LastIndex(names, ".")+1:]); isPublic && users != nil {
		return users.Router, true
	}
	if isPublic || host == "ingress-nginx-controller.ingress-nginx"+clusterDomain {
		return n.listen("edge", 80, http.HandlerFunc(n.serveEdge)), true
	}
	qualified, inCluster := strings.CutSuffix(host, clusterDomain)
	name, namespace, _ := strings.Cut(qualified, ".")
	if !inCluster || namespace == "" || strings.Contains(namespace, ".") {
		return netip.Addr{}, false
	}
	if service := n.world.Service(namespace, name); service != nil && service.Labels[installationLabel] == "" {
		for _, port := range service.Spec.Ports {
			n.listen(host, port.Port, n.servicePort(namespace, name, port.Port))
		}
	} else if installation, ok := n.installations[name]; ok {
		n.listen(host, installation.Port, installation.Handler(namespace))
	}
	address, known := n.addresses[host]
	return address, known
}

func (n *Network) listen(host string, port int32, handler http.Handler) netip.Addr {
	if _, known := n.addresses[host]; !known {
		n.lastAddress = n.lastAddress.Next()
		n.addresses[host] = n.lastAddress
	}
	socket := netip.AddrPortFrom(n.addresses[host], uint16(port))
	if !n.listening[socket] {
		listener, err := net.Listen("tcp", socket.String())
		if err != nil {
			log.Printf("listening for %s: %v", host, err)
			return socket.Addr()
		}
		n.listening[socket] = true
		go http.Serve(listener, handler)
	}
	return socket.Addr()
}

func (n *Network) servicePort(namespace, name string, port int32) http.HandlerFunc {
	return func(response http.ResponseWriter, incoming *http.Request) {
		request := describe(incoming)
		request.Via, request.Host, request.Port = router.Service, name, port
		reply := n.world.Serve(namespace, request)
		if reply.Version == "" {
			// A Service without pods gives no HTTP answer at all.
			panic(http.ErrAbortHandler)
		}
		respond(response, incoming, reply.Answer)
	}
}

func (n *Network) serveEdge(response http.ResponseWriter, incoming *http.Request) {
	request := describe(incoming)
	namespace, via, found := n.world.FindEdge(request)
	if !found {
		http.NotFound(response, incoming)
		return
	}
	request.Via = via
	respond(response, incoming, n.world.Serve(namespace, request).Answer)
}

func describe(incoming *http.Request) router.Request {
	host, _, _ := strings.Cut(incoming.Host, ":")
	request := router.Request{Host: host, Target: incoming.URL.RequestURI(), Method: incoming.Method, Headers: map[string]string{}}
	for name := range incoming.Header {
		request.Headers[name] = incoming.Header.Get(name)
	}
	return request
}

func respond(response http.ResponseWriter, incoming *http.Request, answer app.Answer) {
	if answer.Fault == app.Hang {
		// The server notices that the caller has left only once the body is read.
		io.Copy(io.Discard, incoming.Body)
		<-incoming.Context().Done()
	}
	if answer.Fault != "" {
		panic(http.ErrAbortHandler)
	}
	time.Sleep(app.Seconds(answer.LatencyMs / 1000))
	response.WriteHeader(answer.Status)
	io.WriteString(response, answer.Body)
}
